"""Every view fits a laptop, with a busy market and long names, in Chromium and in Firefox."""

import pytest
import pytest_asyncio
from playwright.async_api import expect

from tests.miaxsim.console.busy import LAPTOPS, busy_market, open_view
from tests.miaxsim.console.firefox import FIREFOX, firefox_at
from tests.miaxsim.console.rig import IN_ONE_LOOP, page_at, panel, press

pytestmark = IN_ONE_LOOP
# Only a row of tabs may scroll sideways, and only a message's gist may be cut.
MISFITS = """() => {
  const misfits = [];
  const note = (what, e) => misfits.push(`${what}: ${e.className} ${e.textContent.slice(0, 60)}`);
  for (const e of document.querySelectorAll("body, body :not(.gist, .track, .tabs, option)")) {
    if (!e.checkVisibility() || e.matches("input, select, .event")) continue;
    if (e.clientWidth && e.scrollWidth > e.clientWidth + 1 && !e.closest(".axis")) note("cut", e);
  }
  for (const e of document.querySelectorAll("#header, #footer")) {
    if (e.offsetHeight > 40) note("wraps", e);
  }
  for (const e of document.querySelectorAll("html, #view, .tools > .body")) {
    if (e.scrollHeight > e.clientHeight + 1) note("scrolls", e);
  }
  for (const e of document.querySelectorAll(".panel > .body")) {
    if (e.checkVisibility() && e.clientHeight < Math.min(e.scrollHeight, 63)) note("flat", e);
  }
  const wanted = [
    "[title='The trade date']",
    ".offers tbody tr:last-child",
    ".bids tbody tr:first-child",
    "[aria-label=Decoded] tbody tr:nth-child(7)",
  ];
  for (const e of document.querySelectorAll(wanted.join())) {
    const { left, top, height } = e.getBoundingClientRect();
    const seen = (y) => e.contains(document.elementFromPoint(left + 4, y));
    if (!seen(top + 3) || !seen(top + height - 3)) note("out of sight", e);
  }
  return misfits;
}"""


@pytest_asyncio.fixture(scope="module", loop_scope="module")
async def market():
    async with busy_market() as market:
        yield market


async def check_every_view(page, views, sizes):
    """The market comes again at the end, since a view that is left loses its scroll."""
    for width, height in sizes:
        await page.set_viewport_size({"width": width, "height": height})
        assert await page.evaluate("() => [innerWidth, innerHeight]") == [width, height]
        for address, text in [*views, views[0]]:
            await open_view(page, address, text)
            assert await page.evaluate(MISFITS) == [], (address, width)


async def test_in_chromium(browser, market):
    control, views = market
    async with page_at(browser, control.runtime.ports["http"]) as page:
        await check_every_view(page, views, LAPTOPS)
        await expect(page.get_by_title("The trade date")).to_have_text("2035-01-02")
        await expect(panel(page, "Depth").locator(".offers tbody tr").nth(13)).to_be_attached()
        for name in ("Order", "Quote", "Away", "Routing", "Stock"):
            await press(page, name)
            assert await page.evaluate(MISFITS) == [], name


@pytest.mark.skipif(FIREFOX is None, reason="it needs firefox on PATH")
async def test_in_firefox(market, tmp_path):
    control, views = market
    async with firefox_at(control.runtime.ports["http"], tmp_path) as page:
        await check_every_view(page, views, [(1280, 650)])  # the worst of both
