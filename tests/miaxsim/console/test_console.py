"""What each view is for. The files beside this one have what all of them must keep to."""

import re
from datetime import date, timedelta

import pytest
from playwright.async_api import expect

from engine.views import Top
from miaxsim.client import FixClient, Order, new_order
from miaxsim.control import Control
from miaxsim.express import ExpressClient, QuoteSide
from miaxwire.terms import BUY, SELL
from tests.miaxsim.console.rig import (
    IN_ONE_LOOP,
    confirm,
    console,
    field,
    panel,
    press,
    search,
    toast,
    visit,
)
from tests.miaxsim.control.rig import C50
from tests.miaxsim.control.test_desk import answer, rival, start

CLIENT_ID = "<img src=x onerror=alert(1)>"
TEXT = "</td><script>alert(2)</script><b>bold</b> &amp;"

pytestmark = IN_ONE_LOOP


async def test_a_clep_is_staged_steps_and_tells_its_story(browser):
    async with console(browser, complex={"clep_ms": 100}) as (runtime, page):
        for series, bid in (("XYZ 50C", 400), ("XYZ 55C", 220)):
            Control(runtime).house.quote(series, Top(bid, 10, bid + 10, 10))
        await page.get_by_label("cLEP steps").fill("2")
        await press(page, "Stage cLEP")
        auctions = panel(page, "Auctions")
        newest = auctions.locator("tbody tr").first
        await expect(newest).to_contain_text(re.compile(r"cLEP step 1.*buy2\.15.*running"))
        await press(page, "+100 ms")
        await expect(newest).to_contain_text(re.compile(r"cLEP step 2.*buy2\.40.*running"))
        await expect(auctions.locator(".exposure .event")).to_have_count(2)
        await press(page, "+100 ms")
        await expect(newest).to_contain_text("the timer ran out")

        await panel(page, "Strategy Books").get_by_text("S1").click()
        await expect(panel(page, "Depth").locator(".bids")).to_contain_text("2.45")
        await newest.get_by_title("Its story").click()
        story = panel(page, "Story")
        await expect(story.locator("li.live")).to_have_text(
            [re.compile(rf"cLEPevent \d: buy at {at},.*Rule 518\(e\)") for at in ("2.15", "2.40")]
        )
        await confirm(page, "Cancel order", "of the house?It is to buy 10 XYZ 2035-01-19 +1 50C")
        await expect(story.locator("li").last).to_contain_text("Cancelled by the operator")


@pytest.mark.lenient
async def test_markup_from_a_member_shows_as_text(browser):
    async with console(browser) as (runtime, page), FixClient(runtime.ports["fix"], "<i>M") as firm:
        firm.send(new_order(Order(CLIENT_ID, C50, BUY, 5, 100, text=TEXT)))
        await firm.sync()
        injected = page.locator("main img, main script, main b:text-is('bold')")

        await expect(panel(page, "Depth")).to_contain_text("<i>M")
        await visit(page, "Orders")
        await expect(page.get_by_role("cell", name=CLIENT_ID, exact=True)).to_be_visible()
        await page.get_by_title("Its story").click()
        await expect(panel(page, "Order")).to_contain_text(CLIENT_ID)
        await expect(panel(page, "Decoded").get_by_text(TEXT, exact=True)).to_be_visible()
        await expect(injected).to_have_count(0)

        await visit(page, "Sessions")
        await panel(page, "Messages").get_by_text("NewOrderSingle").click()
        for text in (CLIENT_ID, TEXT):
            await expect(panel(page, "Decoded").get_by_text(text, exact=True)).to_be_visible()
        await expect(injected).to_have_count(0)
        await press(page, "Disconnect")
        await expect(panel(page, "Sessions")).to_contain_text("the operator dropped")

        test = {"id": "a", "suite": "s", "title": "t", "verdict": "failed", "rule": ""}
        tests = [test | {"reason": TEXT}]
        runtime.certification = {"member": "M", "prompt": CLIENT_ID, "tests": tests}
        await visit(page, "Certification")
        await expect(panel(page, "Tests")).to_contain_text(TEXT)
        await expect(panel(page, "Certification")).to_contain_text(CLIENT_ID)
        await expect(injected).to_have_count(0)


async def test_the_ticket_the_tape_and_the_faults(browser):
    async with console(browser, venue="pearl") as (runtime, page):
        ticket = panel(page, "Ticket")
        price = ticket.get_by_role("textbox", name="Price")
        await price.fill("1.1")
        async with page.expect_response("**/api/trades*"):
            runtime.exchange.step_clock(1)
        await page.keyboard.type("05")
        await expect(price).to_have_value("1.105")
        await page.keyboard.press("Enter")
        await expect(page.locator(".toast.refused")).to_contain_text("'1.1050' is not a price")

        await press(page, "Quote")
        await ticket.locator("form:visible").get_by_label("Offer", exact=True).fill("1.10")
        await press(page, "Set house quote")
        await expect(panel(page, "Option chain")).to_contain_text("1.10")
        await press(page, "Order")
        await price.fill("1.10")
        await press(page, "Enter house order")
        await visit(page, "Trades")
        await page.get_by_role("cell", name="regular").click()
        await confirm(page, "Bust", "Bust trade 1, 10 XYZ 2035-01-19 50C at 1.10?")
        await expect(panel(page, "Trades")).to_contain_text("busted")

        await visit(page, "Feeds")
        await press(page, "Drop packets")
        await expect(panel(page, "Feeds")).to_contain_text("drop 5%")
        await confirm(page, "Reset", "Wipe all of MIAX Pearl")
        await expect(panel(page, "Feeds")).not_to_contain_text("drop 5%")
        await visit(page, "Auctions")
        await expect(page.get_by_text("This venue has no auctions")).to_be_visible()


async def test_a_fault_on_one_channels_port_and_a_test_session(browser):
    async with console(browser, feeds={"channels": 2}) as (runtime, page):
        feeds = runtime.exchange.feeds
        await visit(page, "Feeds")
        await page.get_by_role("cell", name=str(feeds.streams["TOM/2"].ports["backup"])).click()
        await expect(panel(page, "Faults")).to_contain_text("TOM channel 2")
        await page.get_by_label("Hits").select_option("primary")
        await press(page, "Take down")
        await expect(panel(page, "Feeds")).to_contain_text("down on primary")
        assert [name for name, status in feeds.status().items() if status.faults] == ["TOM/2"]
        await press(page, "Start test")
        await expect(panel(page, "Test session")).to_contain_text("running")
        await press(page, "End test")
        await expect(panel(page, "Test session")).not_to_contain_text("running")


async def test_it_asks_for_the_token_and_says_when_the_exchange_is_gone(browser):
    token = "a-token-for-this-test"
    async with console(browser, http={"token": token}) as (_, page):
        trouble = page.get_by_role("alert")
        await expect(trouble).to_contain_text("needs its http.token")
        await page.get_by_label("Token").fill(token)
        await press(page, "Connect")
        await expect(panel(page, "Option chain")).to_be_visible()
        await page.context.set_offline(True)
        await expect(trouble).to_contain_text("The exchange does not answer")
        await page.context.set_offline(False)
        await expect(trouble).to_be_hidden()


async def test_a_series_is_found_among_300_classes_on_a_small_screen(browser):
    expiries = [date(2035, 1, 19) + timedelta(7 * n) for n in range(20)]
    wide = {"expiries": expiries, "strikes": {"from": 100, "to": 500, "step": 2.5}}
    classes = [{"symbol": f"C{n:03}", "monthlies": 1, "strikes": [5]} for n in range(299)]
    classes.insert(200, {"symbol": "SPY", **wide})
    async with console(browser, (1280, 720), classes=classes) as (runtime, page):
        house, chain = Control(runtime).house, panel(page, "Option chain")
        for strike, call, put in ((445, 900, 400), (450, 610, 600), (455, 400, 900)):
            for kind, bid in (("C", call), ("P", put)):
                house.away_quote(f"SPY {strike}{kind}", Top(bid, 10, bid + 5, 10))
        await expect(page.get_by_label("Every class")).to_contain_text("300 classes")
        await page.keyboard.type("/sp\n")
        await expect(chain.get_by_title("At the money")).to_have_text("450")
        await expect(chain.get_by_title("At the money")).to_be_in_viewport(ratio=1)

        await search(page, "SPY350525P00122500")
        await expect(panel(page, "Depth")).to_contain_text("122.5P")
        await expect(chain.locator(".chosen").first).to_be_in_viewport(ratio=0.9)
        await expect(chain.get_by_role("link", name="2035-05-25")).to_be_in_viewport(ratio=0.9)
        for control in await page.locator(".toolbar > :visible").all():
            await expect(control).to_be_in_viewport(ratio=1)
            assert await control.evaluate("e => e.scrollWidth <= e.clientWidth")
        await chain.get_by_role("link", name="Higher").click()
        await expect(chain.get_by_text("250", exact=True)).to_be_in_viewport()

        await search(page, "SPY 451C")
        await expect(toast(page)).to_contain_text(re.compile("nearest strikes.* 452.5"))
        await page.get_by_label("Every class").select_option("C250")
        await expect(panel(page, "Depth")).to_contain_text("C250")


@pytest.mark.lenient
async def test_a_finding_says_what_to_do(browser):
    async with console(browser, size=(1280, 720)) as (runtime, page):
        async with FixClient(runtime.ports["fix"], "FIRM1") as firm:
            firm.mpid = ""
            firm.send(*[new_order(Order(CLIENT_ID, C50, BUY, size, 100)) for size in (0, 0, 5)])
            await firm.sync()
        await visit(page, "Findings")
        await expect(panel(page, "Findings").locator("tbody tr")).to_have_count(2)
        await panel(page, "Findings").get_by_text("OrderQty (38)").click()
        await expect(panel(page, "What to do")).to_contain_text(f"|11={CLIENT_ID}|")
        await page.get_by_role("link", name="Warnings").click()
        await expect(panel(page, "What to do")).to_contain_text("Put your MPID in the header")
        await confirm(page, "Clear", "Forget the warnings of every member?")
        await expect(panel(page, "Findings")).to_contain_text("No finding matches.")
        await page.get_by_role("link", name="All", exact=True).click()
        await expect(panel(page, "Findings")).to_contain_text("OrderQty (38)")


async def test_wrong_messages(browser):
    async with console(browser, sessions=[{"member": "FIRM1"}]) as (runtime, page):
        await visit(page, "Sessions")
        await press(page, "Reports")
        await page.get_by_label("Tags").fill("151=5|14=")
        await press(page, "Alter tags")
        await press(page, "Overfill")
        await expect(panel(page, "Sessions")).to_contain_text("overfill 1")
        assert runtime.exchange.gateway.fix.sessions["FIRM1"].faults.tags == {151: b"5", 14: None}
        await press(page, "Message")
        await page.get_by_label("Any message").fill("35=9|11=made-up")
        await press(page, "Send")
        await expect(toast(page)).to_contain_text("number 1 was not sent: the member is away")
        await expect(page.get_by_role("cell", name="OrderCancelReject", exact=True)).to_be_visible()


async def test_the_express_page_shows_a_username_its_messages_and_its_block(browser):
    async with (
        console(browser) as (runtime, page),
        ExpressClient(runtime.ports["express"], "MM001", "MMAA") as maker,
    ):
        await maker.quote([QuoteSide(1, BUY, 100, 5), QuoteSide(1, SELL, 120, 5)])
        await maker.mass_cancel("XYZ")
        await visit(page, "Express")
        await expect(page.locator("main")).to_contain_text("complex eQuotes")
        await expect(page.locator("main")).to_contain_text("qq bulk quote")


async def test_a_risk_group_is_added_engages_and_is_reset(browser):
    async with console(browser) as (runtime, page), FixClient(runtime.ports["fix"], "FIRM") as firm:
        await visit(page, "Risk")
        for label, text in ("Group", "<b>G/1"), ("MPIDs", "FRMA, FRMB"):
            await page.get_by_label(label, exact=True).fill(text)
        await press(page, "Add group")
        for label, text in ("Metric", "<i>M"), ("Limit", "1"):
            await page.get_by_label(label, exact=True).fill(text)
        await press(page, "Add metric")
        groups, metrics = panel(page, "Risk groups"), panel(page, "Metrics")
        await expect(metrics).to_contain_text("<i>Mcountingblock1 orders in 1,000 ms")
        firm.send(*(new_order(Order(name, C50, BUY, 5, 100, mpid="FRMB")) for name in "ab"))
        await expect(groups).to_contain_text("<b>G/1blocked")
        await confirm(page, "Reset group", "Reset <b>G/1?")
        await expect(metrics).to_contain_text("counting")
        for name, then in ("Pause", "paused"), ("Resume", "counting"):
            await press(page, name)
            await expect(metrics).to_contain_text(then)
        await confirm(page, "Delete", "Delete <i>M of <b>G/1?")
        await expect(metrics).to_contain_text("no metrics")
        await confirm(page, "Remove group", "Remove <b>G/1?")
        await expect(metrics).to_contain_text("There is no group <b>G/1.")
        await expect(groups).to_contain_text("is off")


async def test_the_stock_is_shown_set_and_staged(browser):
    async with console(browser) as (runtime, page):
        await press(page, "Stock")
        await page.get_by_label("Price").locator("visible=true").fill("52.01")
        await page.get_by_label("Short sale test").select_option("on")
        await press(page, "Set stock")
        line = page.locator(".stock")
        await expect(line).to_have_text(re.compile(r"XYZ stock 52.00 . 52.02 short sale test"))
        await press(page, "Limit down")
        await expect(line).to_contain_text("bands 49.40 to 54.61 limit")
        assert Control(runtime).stocks.one("XYZ").pauses


async def test_a_scorecard_leads_to_an_auction_and_its_ladder(browser):
    async with console(browser) as (runtime, page):
        await visit(page, "Scorecard")
        await expect(panel(page, "Scorecard")).to_contain_text("No member has logged on")
        async with FixClient(runtime.ports["fix"], "<b>R</b>") as firm:
            control = Control(runtime)
            await answer(firm, event := start(control), 321)
            rival(control, event, 320)
            control.day.step(200)
        await expect(panel(page, "Scorecard")).to_contain_text("<b>R</b>")
        await panel(page, "Its latest auctions").get_by_title("Every answer to it").click()
        await expect(panel(page, "Answers")).to_contain_text("outpriced by a cent")
        await expect(panel(page, "Ladder").get_by_role("row", name="3.20 5 3.20")).to_be_visible()


async def test_positions_are_shown_and_exported(browser):
    async with console(browser) as (runtime, page), FixClient(runtime.ports["fix"], "M") as firm:
        Control(runtime).house.quote("XYZ 50C", Top(100, 10, 110, 10))
        firm.send(new_order(Order("=1+1", C50, SELL, 4, 100, account="<b>A</b>")))
        await firm.sync()
        await visit(page, "Positions")
        rows = panel(page, "Positions").locator("tbody tr")
        await expect(rows).to_have_text(
            [re.compile(r"M<b>A</b>XYZ.*04-4"), re.compile(r"house.*\+4")]
        )
        await field(page, "Member").fill("m")
        async with page.expect_download() as download:
            await press(page, "Executions CSV")
        _, row = (await (await download.value).path()).read_text().splitlines()
        assert ",M,M,<b>A</b>,'=1+1," in row
