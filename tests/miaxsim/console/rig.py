"""The console in a real browser. The exchange's clock is held, so nothing depends on speed."""

from contextlib import asynccontextmanager

import pytest
from playwright.async_api import expect

from miaxsim.server import running
from tests.harness import quiet_settings

PATIENCE_MS = 40_000
IN_ONE_LOOP = pytest.mark.asyncio(loop_scope="module")
# The pause between two rounds, which is most of what a test would wait for.
_HURRY = """{
  const later = setTimeout;
  window.setTimeout = (run, ms) => later(run, run.name === "refresh" ? Math.min(ms / 4, 500) : ms);
}"""
expect.set_options(timeout=PATIENCE_MS)


@asynccontextmanager
async def page_at(browser, port, size=(1280, 720), at=""):
    """A script error, a browser's own dialog or a foreign request fails."""
    url, faults = f"http://127.0.0.1:{port}/", []
    page = await browser.new_page(viewport={"width": size[0], "height": size[1]})
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.message))
    page.on("request", lambda sent: sent.url.startswith(url) or faults.append(sent.url))
    page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
    try:
        await page.add_init_script(_HURRY)
        await page.goto(url + at)
        yield page
    finally:
        await page.close()
    assert faults == []


@asynccontextmanager
async def console(browser, size=(1280, 720), at="", **options):
    """Yield an exchange and its page."""
    async with (
        running(quiet_settings(**options)) as runtime,
        page_at(browser, runtime.ports["http"], size, at) as page,
    ):
        yield runtime, page


def panel(page, name):
    return page.get_by_role("region", name=name, exact=True)


def rows(page, name):
    return panel(page, name).locator("tbody tr")


def field(page, label):
    return page.get_by_label(label, exact=True).locator("visible=true")


def toast(page):
    return page.locator(".toast").last


async def press(page, name):
    await page.get_by_role("button", name=name, exact=True).click()


async def confirm(page, name, question, yes=None):
    """Press a button that asks first, and say yes."""
    await press(page, name)
    await expect(page.get_by_role("dialog")).to_contain_text(question)
    await page.get_by_role("dialog").get_by_role("button", name=yes or name).click()


async def visit(page, name):
    await page.locator("#header").get_by_role("link", name=name).click()


async def go(page, address):
    await page.evaluate("address => void (location.hash = address)", address)


async def search(page, text):
    await page.get_by_role("searchbox").fill(text)
    await page.get_by_role("searchbox").press("Enter")
