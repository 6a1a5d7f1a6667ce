"""What a list says agrees with the order's story and with the wire, and stays current."""

import re
from dataclasses import replace

from playwright.async_api import expect

from gateway.fix.sessions.faults import Fault
from miaxsim.client import FixClient, Order, new_order, replace_order
from miaxsim.control import Control
from miaxsim.express import ExpressClient, QuoteSide
from miaxsim.server import running
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY, SELL
from tests.harness import quiet_settings
from tests.miaxsim.console.rig import (
    IN_ONE_LOOP,
    console,
    field,
    page_at,
    panel,
    press,
    rows,
    search,
    toast,
    visit,
)
from tests.miaxsim.control.rig import C50, VERTICAL, member

pytestmark = IN_ONE_LOOP


async def test_an_order_that_is_replaced_filled_and_busted(browser):
    async with console(browser, at="#orders") as (runtime, page):
        control, first = Control(runtime), Order("R1", C50, BUY, 5, 105)
        async with member(control) as firm:
            second = replace(first, client_id="R2", quantity=8, price=110)
            firm.send(new_order(first), replace_order(second, "R1"), new_order(second))
            await firm.sync()
        control.house.order("XYZ 50C", SELL, 8, 110)
        listed = rows(page, "Orders")
        await expect(listed).to_have_text([re.compile(r"R2buy8XYZ.*1\.10.*filled$")])
        await search(page, "R1")
        await expect(panel(page, "Order")).to_contain_text("Filled8")
        await expect(panel(page, "Its FIX messages")).not_to_contain_text("REJECTED")
        control.trades.bust(1)
        await expect(panel(page, "Order")).to_contain_text("Filled0 after amendments; reported 8")
        await visit(page, "Orders")
        await expect(listed).to_have_text([re.compile("busted$")])
        await visit(page, "Sessions")
        await expect(rows(page, "Sessions").get_by_role("link")).to_have_text("1")


async def test_messages_say_what_happened_on_the_wire(browser):
    async with (
        console(browser, at="#express") as (runtime, page),
        ExpressClient(runtime.ports["express"], "MM001", "MMAA") as maker,
        FixClient(runtime.ports["fix"], "FIRM1") as firm,
    ):
        control, messages = Control(runtime), rows(page, "Messages")
        await maker.quote([QuoteSide(1, BUY, 100, 5)])
        control.express.inject("MM001", LineFault.SKIP_NUMBER)
        control.house.order("XYZ 50C", SELL, 1, 100)
        await expect(messages.filter(has_text="not sent")).to_have_text([re.compile("EN ")])
        await expect(messages.filter(has_text="SU ").first).to_contain_text("← out")

        control.sessions.inject("FIRM1", Fault.LOSE_INBOUND)
        firm.send(new_order(Order("gone", C50, BUY, 1, 90)))
        await visit(page, "Sessions")
        await expect(messages.filter(has_text="gone")).to_contain_text("→ lost")
        await press(page, "Garble checksum")
        await expect(toast(page)).to_have_text("FIRM1: garble checksum")
        control.sessions.send("FIRM1", "35=0|112=spoilt")
        await expect(messages.filter(has_text="spoilt")).to_have_text([re.compile("bad checksum")])
        firm.drop()


async def test_a_quote_with_no_prices_is_removed_and_a_series_says_what_it_waits_for(browser):
    async with console(browser) as (runtime, page):
        await press(page, "Quote")
        await press(page, "Set house quote")
        await expect(toast(page)).to_have_text("XYZ 2035-01-19 50C: the quote is removed")
        await press(page, "Halt")
        await expect(panel(page, "Depth")).to_contain_text("It waits for the halt to be lifted.")
        await press(page, "Resume")
        await expect(toast(page)).to_have_text("XYZ: resumed")
        await press(page, "+1 s")
        needed = "4 series wait for a valid width quote from PLMM"
        await expect(panel(page, "Option chain")).to_contain_text(needed)
        await field(page, "Bid").fill("1.00")
        await field(page, "Offer").fill("1.10")
        await press(page, "Set house quote")
        await expect(panel(page, "Option chain")).to_contain_text("3 series wait")
        assert Control(runtime).books.series_book("1").series.open


async def test_steps_keep_their_numbers_as_a_clep_leaves_the_list(browser):
    async with console(browser, complex={"clep_ms": 100}) as (runtime, page):
        control = Control(runtime)
        for _ in range(2):
            await control.stage.clep("XYZ", steps=8)
            control.day.step(1_000)
        steps = [re.compile(f"cLEP step {n}X") for n in [*range(8, 0, -1), *range(8, 1, -1)]]
        await expect(rows(page, "Auctions")).to_have_text(steps)


async def test_a_page_stays_open_across_a_roll_and_a_restart(browser, tmp_path):
    def run(folder, port):
        http = {"port": port}
        others = {name: {"port": 0} for name in ("express_server", "ctd_server", "fix")}
        market, feeds = {"date": "2035-01-02"}, {"port": 0, "gapfill_port": 0}
        settings = quiet_settings(market=market, http=http, feeds=feeds, **others)
        return running(settings, folder, any_ports=False)

    first_run, prices = run(tmp_path, 0), {"A": 100, "B": 90}
    control = Control(await first_run.__aenter__())
    port = control.runtime.ports["http"]
    async with page_at(browser, port, at="#orders") as page:
        try:
            async with member(control) as firm:
                firm.send(*(new_order(Order(n, C50, BUY, 5, at)) for n, at in prices.items()))
                await firm.sync()
            control.house.order("XYZ 50C", SELL, 5, 100)
            await press(page, "Reset")
            control.day.roll()
            await expect(page.get_by_role("dialog")).to_be_hidden()
            await expect(page.locator("#header")).to_contain_text("2035-01-03")
            yesterday = [re.compile(f"2035-01-02 .*{end}$") for end in ("expired", "filled")]
            await expect(rows(page, "Orders")).to_have_text(yesterday)
            await visit(page, "Trades")
            await expect(rows(page, "Trades")).to_have_text([re.compile("^2035-01-02 ")])
            await visit(page, "Orders")
            await expect(rows(page, "Orders")).to_have_count(2)
        finally:
            await first_run.__aexit__(None, None, None)
        await expect(page.get_by_role("alert")).to_contain_text("does not answer")

        async with run(tmp_path, port) as runtime:
            await expect(page.get_by_role("alert")).to_be_hidden()
            await expect(rows(page, "Orders")).to_have_text(yesterday)
            await search(page, "B")
            await expect(panel(page, "Story").locator("li").last).to_contain_text("Expired")
            await visit(page, "Market")
            Control(runtime).house.order(VERTICAL, BUY, 1, 100)
            await rows(page, "Strategy Books").click()
            await expect(panel(page, "Depth")).to_contain_text("+1 50C -1 55C")

        async with run(None, port) as runtime:
            Control(runtime).house.order("+1 XYZ 50P -1 XYZ 55P", SELL, 1, -100)
            await expect(rows(page, "Strategy Books")).to_contain_text("S1XYZ 2035-01-19 +1 50P")
            await expect(panel(page, "Depth")).to_contain_text("55C is not listed")
