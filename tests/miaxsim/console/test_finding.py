"""One search finds anything, and a list that is cut says so and leads to the rest."""

import re

from playwright.async_api import expect

from miaxsim.client import Order, new_order
from miaxsim.control import Control
from miaxsim.express import ExpressClient
from miaxwire.serving.findings import Topic
from miaxwire.terms import BUY, SELL
from tests.miaxsim.console.rig import (
    IN_ONE_LOOP,
    console,
    field,
    panel,
    press,
    rows,
    search,
    toast,
    visit,
)
from tests.miaxsim.control.rig import C50, member

pytestmark = IN_ONE_LOOP


async def more(page, name):
    await panel(page, name).get_by_role("link", name="More").click()


async def test_each_kind_of_name_leads_to_its_place(browser):
    async with (
        console(browser) as (runtime, page),
        ExpressClient(runtime.ports["express"], "MM001", "MMAA"),
        member(control := Control(runtime)) as firm,
    ):
        firm.send(new_order(Order("R2", C50, BUY, 5, 100, mpid="FRMA")))
        await firm.sync()
        await press(page, "Order")
        await field(page, "Side").select_option("sell")
        await field(page, "Size").fill("2")
        await field(page, "Price").fill("market")
        await press(page, "Enter house order")
        await expect(toast(page)).to_contain_text("filled, 2 filled")
        control.house.order("+1 XYZ 50C -1 XYZ 55C", BUY, 1, 100)
        await expect(rows(page, "Strategy Books")).to_have_count(1)
        printed = await rows(page, "Strategy Books").locator(".leg").all_inner_texts()
        for text, where, shown in [
            ("firm1", "Messages", "FIRM1"),
            (" ".join(printed), "Depth", "+1 50C -1 55C"),
            ("mm001", "Faults", "MM001"),
            ("r2", "Order", "ClOrdIDR2"),
            ("frma", "Orders", "R2"),
            ("trade 1", "Trade", "Size2"),
            ("1", "Matches", "product id 1"),
        ]:
            await search(page, text)
            await expect(panel(page, where)).to_contain_text(shown)
        await panel(page, "Matches").get_by_role("link", name="50C").click()
        await expect(panel(page, "Depth")).to_contain_text("FRMA")
        await search(page, "nobody")
        await expect(toast(page)).to_contain_text("or member is called 'nobody'")
        await expect(page.get_by_role("searchbox")).to_have_value("nobody")


async def test_a_cut_list_leads_to_the_rest(browser):
    async with console(browser) as (runtime, page), member(Control(runtime)) as firm:
        firm.send(*(new_order(Order(f"N{n}", C50, SELL, 1, 200 + n)) for n in range(103)))
        await firm.sync()
        await more(page, "Depth")
        await expect(panel(page, "Depth").locator(".offers tr").last).to_contain_text("2.50")
        await visit(page, "Orders")
        await more(page, "Orders")
        await expect(rows(page, "Orders")).to_contain_text(["N2", "N1", "N0"])
        await expect(rows(page, "Orders")).to_have_count(3)
        await page.get_by_role("link", name="Open, oldest first").click()
        await expect(rows(page, "Orders")).to_have_count(100)
        await more(page, "Orders")
        await expect(rows(page, "Orders")).to_contain_text(["N100", "N101", "N102"])
        await visit(page, "Sessions")
        await more(page, "Messages")
        await expect(panel(page, "Messages")).to_contain_text("From 51")

        findings = runtime.exchange.findings
        findings.refused(Topic.ORDER, "QUIET", "the only one", "")
        for number in range(230):
            findings.refused(Topic.ORDER, "NOISY", f"cause {number}", "")
        await visit(page, "Findings")
        await expect(rows(page, "By member")).to_have_text(
            [re.compile("NOISY230"), re.compile("QUIET1")]
        )
        await more(page, "Findings")
        await expect(rows(page, "Findings")).to_have_count(31)
        await rows(page, "By member").last.click()
        await expect(rows(page, "Findings")).to_have_text([re.compile("the only one")])
