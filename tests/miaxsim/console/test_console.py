"""The console in a real browser. The exchange's clock is held, so nothing depends on speed."""

import re
import shutil
from contextlib import asynccontextmanager

import pytest
import pytest_asyncio
from playwright.async_api import async_playwright, expect

from engine.views import Top
from miaxsim.client import FixClient, Order, new_order
from miaxsim.control import Control
from miaxsim.server import running
from miaxwire.terms import BUY
from tests.harness import quiet_settings
from tests.miaxsim.control.rig import C50

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
PATIENCE_MS = 40_000
CLIENT_ID = "<img src=x onerror=alert(1)>"
TEXT = "</td><script>alert(2)</script><b>bold</b> &amp;"

pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="the console's tests need chromium on PATH"),
    pytest.mark.asyncio(loop_scope="module"),
]
expect.set_options(timeout=PATIENCE_MS)


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def browser():
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(
            executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"]
        )
        yield browser
        await browser.close()


@asynccontextmanager
async def console(browser, **options):
    """Yield an exchange and its page. A script error, a dialog or a foreign request fails."""
    async with running(quiet_settings(**options)) as runtime:
        url, faults = f"http://127.0.0.1:{runtime.ports['http']}/", []
        page = await browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
        page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
        try:
            await page.goto(url)
            yield runtime, page
        finally:
            await page.close()
        assert faults == []


def panel(page, name):
    return page.get_by_role("region", name=name, exact=True)


async def press(page, name):
    await page.get_by_role("button", name=name, exact=True).click()


async def visit(page, name):
    await page.locator("#header").get_by_role("link", name=name).click()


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
        await expect(panel(page, "Depth").locator("tbody")).to_contain_text("2.45")
        await newest.get_by_title("Its story").click()
        story = panel(page, "Story")
        await expect(story.locator("li.live")).to_have_text(
            [re.compile(rf"cLEPevent \d: buy at {at},.*Rule 518\(e\)") for at in ("2.15", "2.40")]
        )
        await press(page, "Cancel order")
        await expect(story.locator("li").last).to_contain_text("Cancelled by the operator")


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
        price = ticket.get_by_label("Price")
        await price.fill("1.1")
        async with page.expect_response("**/api/trades*"):
            runtime.exchange.step_clock(1)
        await page.keyboard.type("05")
        await expect(price).to_have_value("1.105")
        await page.keyboard.press("Enter")
        await expect(page.locator(".toast.refused")).to_contain_text("'1.105' is not a price")

        await press(page, "Quote")
        await ticket.locator("form:visible").get_by_label("Offer", exact=True).fill("1.10")
        await press(page, "Set house quote")
        await expect(panel(page, "Option chain")).to_contain_text("1.10")
        await press(page, "Order")
        await price.fill("1.10")
        await press(page, "Enter house order")
        await visit(page, "Trades")
        await page.get_by_role("cell", name="regular").click()
        await press(page, "Bust")
        await expect(panel(page, "Trades")).to_contain_text("busted")

        await visit(page, "Feeds")
        await press(page, "Drop packets")
        await expect(panel(page, "Feeds")).to_contain_text("drop 5%")
        await press(page, "Reset")
        assert runtime.exchange.feeds.status()["AISX"].faults
        await press(page, "Reset?")
        await expect(panel(page, "Feeds")).not_to_contain_text("drop 5%")
        await visit(page, "Auctions")
        await expect(page.get_by_text("No auctions yet")).to_be_visible()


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
