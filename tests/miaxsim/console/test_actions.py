"""An action hits what the user meant, or nothing; and no view is a dead end."""

import asyncio
import json
import re
import subprocess

from playwright.async_api import expect

from miaxsim.control import Control
from miaxwire.terms import BUY, SELL, Phase
from tests.harness import MIAXSIM
from tests.miaxsim.console.rig import (
    IN_ONE_LOOP,
    confirm,
    console,
    field,
    go,
    page_at,
    panel,
    press,
    rows,
    toast,
)

pytestmark = IN_ONE_LOOP
CLASSES = [
    {"symbol": symbol, "expiries": ["2035-01-19", "2035-02-16"], "strikes": [50, 55]}
    for symbol in ("XYZ", "SPY")
]


def phases(runtime):
    return [option_class.phase for option_class in runtime.exchange.classes.values()]


def trade(control, price):
    for side in (BUY, SELL):
        control.house.order("XYZ 50C", side, 1, price)


async def test_an_address_names_its_target_or_says_that_it_is_gone(browser):
    options = {"classes": CLASSES, "sessions": [{"member": "FIRM1"}]}
    async with console(browser, at="#market?class=spy", **options) as (runtime, page):
        await press(page, "Halt")
        await expect(toast(page)).to_have_text("SPY: halted")
        assert phases(runtime) == [Phase.TRADING, Phase.HALTED]
        for address, why, action in [
            ("#market?class=GONE", "There is no class GONE.", "Halt"),
            ("#market?class=XYZ&expiry=2035-03-16", "no series that expire on", "Halt"),
            ("#market?strategy=1", "may since mean something else", "Halt"),
            ("#sessions?name=GONE", "There is no session GONE.", "Disconnect"),
            ("#express?name=GONE", "There is no username GONE.", "Disconnect"),
            ("#feeds?name=TOM&channel=2", "There is no feed TOM channel 2.", "Disconnect"),
            ("#risk?name=GONE", "There is no group GONE.", "Reset group"),
            ("#trades?id=7", "The store has no trade 7.", "Bust"),
            ("#nothing", "There is no view", "Halt"),
        ]:
            await go(page, address)
            await expect(page.locator(".gone:visible")).to_contain_text(why)
            await expect(page.get_by_role("button", name=action, exact=True)).to_be_hidden()


async def test_what_is_typed_stays_and_a_double_click_is_one(browser):
    async with console(browser, classes=CLASSES) as (runtime, page):
        await press(page, "Order")
        name, price = field(page, "Series or strategy"), field(page, "Price")
        chain = panel(page, "Option chain")
        await expect(name).to_have_value("XYZ 2035-01-19 50C")
        await name.fill("+1 XYZ 50C -1 XYZ 55C")
        await price.fill("1.05")
        await chain.get_by_role("link", name="2035-02-16").click()
        await chain.get_by_title("XYZ 2035-02-16 55P").first.click()
        await expect(panel(page, "Depth")).to_contain_text("2035-02-16 55P")
        await expect(name).to_have_value("+1 XYZ 50C -1 XYZ 55C")

        enter = page.get_by_role("button", name="Enter house order")
        await enter.click()
        await expect(toast(page)).to_contain_text("open, 0 filled")
        await enter.dispatch_event("click", {"detail": 2})
        await chain.get_by_title("XYZ 2035-02-16 50P").first.click()
        await expect(name).to_have_value("XYZ 2035-02-16 50P")
        await expect(price).to_have_value("")
        await price.fill("2.00")
        await chain.get_by_title("XYZ 2035-02-16 55C").first.click()
        await press(page, "Use the one shown")
        await expect(name).to_have_value("XYZ 2035-02-16 55C")
        await expect(price).to_have_value("")

        await page.get_by_role("button", name="Reset", exact=True).dblclick()
        await expect(page.get_by_role("dialog")).to_contain_text("Wipe all of MIAX Options")
        await press(page, "Go back")
        await press(page, "Close")
        await expect(page.get_by_role("dialog")).to_contain_text("Close XYZ?")
        await go(page, "#market?class=SPY")
        await expect(page.get_by_role("dialog")).to_be_hidden()
        await expect(panel(page, "Depth")).to_contain_text("SPY")
        assert len(Control(runtime).books.strategy_book("S1").bids) == 1
        await confirm(page, "Close", "Close SPY?", "Close for the day")
        await expect(toast(page)).to_have_text("SPY: closed")
        assert phases(runtime) == [Phase.TRADING, Phase.CLOSED]


async def test_focus_stays_with_its_trade_and_an_imbalance_leads_to_its_series(browser):
    async with console(browser, at="#trades") as (runtime, page):
        control, tape = Control(runtime), rows(page, "Trades")
        trade(control, 100)
        await tape.first.focus()
        trade(control, 101)
        await expect(tape).to_have_count(2)
        await page.keyboard.press("Enter")
        await field(page, "Price").fill("0.99")
        await confirm(page, "Correct", "trade 1, 1 XYZ 2035-01-19 50C at 1.00, to 1 at 0.99?")
        await expect(tape).to_have_text([re.compile("1.01regular"), re.compile("0.99corrected")])

        await control.stage.imbalance("XYZ 55P")
        await go(page, "#auctions")
        await page.locator(".timer .event").click()
        await expect(panel(page, "Depth")).to_contain_text(re.compile("55P.*imbalance timer"))


async def test_the_ticket_offers_only_what_the_venue_and_the_class_have(browser):
    classes = [{**CLASSES[0], "index": True}]
    async with console(browser, venue="pearl", classes=classes) as (_, page):
        ticket = panel(page, "Ticket").get_by_role("button")
        await expect(ticket).to_have_text(
            ["Order", "Quote", "Away", "Routing", "Stock", "Enter house order"]
        )
        await press(page, "Stock")
        await expect(ticket.last).to_have_text("Fast market")
        await expect(field(page, "Short sale test")).to_have_count(0)


async def test_a_certification_that_ends_says_how_and_where_its_report_is(browser, tmp_path):
    ready, report = tmp_path / "ready.json", tmp_path / "out"
    command = ["certify", "session.logon", "--member=M", "--any-ports", f"--ready-file={ready}"]
    process = await asyncio.create_subprocess_exec(
        *MIAXSIM, *command, f"--report={report}", stdin=subprocess.PIPE, stdout=subprocess.DEVNULL
    )
    try:
        while not ready.exists():
            assert process.returncode is None
            await asyncio.sleep(0.05)
        port = json.loads(ready.read_text())["http"]
        async with page_at(browser, port, at="#certification") as page:
            await expect(rows(page, "Tests")).to_contain_text("running")
            process.stdin.write(b"s\n")
            end = f"The certification has finished: 1 skipped. Its report is {report}/report.html"
            await expect(page.get_by_role("alert")).to_contain_text(end)
            await expect(rows(page, "Tests")).to_contain_text("skipped")
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()
