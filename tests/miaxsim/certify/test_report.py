"""The HTML report and the JUnit file, with a client whose text is markup."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from playwright.async_api import async_playwright

from miaxsim.client import new_order
from miaxsim.client.blotter import Blotter
from miaxsim.judging.features import Feature
from miaxsim.judging.reference.harness import Harness, Parts
from miaxsim.judging.report import render, write_reports
from miaxsim.judging.results import read_results

TEXT = '</pre><script>document.title="x"</script><b id="text">\x1b[2J'


class MarkupIds(Blotter):
    def new_id(self, ref=""):
        client_id = f'"><img id=clordid src={super().new_id()}>'
        self.refs[client_id] = ref
        return client_id


def with_markup(order):
    """A sell also gets its size wrong, so that one test fails."""
    return new_order(replace(order, text=TEXT, quantity=order.quantity + (order.side < 0)))


@pytest.fixture
async def folder(certify, tmp_path):
    harness = Harness(Parts(blotter=MarkupIds, new_order=with_markup))
    tests = "simple.limit", "simple.customer-sell", "simple.post-only"
    write_reports(await certify(*tests, harness=harness), tmp_path)
    return tmp_path


@pytest.mark.lenient
async def test_a_browser_shows_verdicts_and_messages_and_markup_as_text(folder):
    if not (chromium := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium)
        page, requests = await browser.new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        await page.goto((folder / "report.html").as_uri())
        await page.click('[id="simple.limit"] > summary')
        passed = await page.inner_text('[id="simple.limit"]')
        evidence = await page.inner_text(".evidence")
        whole = await page.inner_text("body")
        intruders = await page.locator("script, img, #text, #clordid").count()
        await browser.close()
    assert (intruders, len(requests)) == (0, 1)
    assert 'Order "><img id=clordid src=REF-1> was accepted' in passed
    assert TEXT.replace("\x1b", "\\x1b") in passed
    assert "Rule 516" in passed
    assert "38 OrderQty\n8" in evidence
    assert "OrderQty (38) is 8 and should be 7" in whole
    assert "MIAX Options does not offer: post-only." in whole
    assert "not MIAX's certification" in whole


@pytest.mark.lenient
async def test_junit_has_each_verdict_and_a_failures_messages(folder):
    suite = ElementTree.parse(folder / "junit.xml").find("testsuite")
    assert [(case.get("name"), case[0].tag) for case in suite] == [
        ("simple.limit", "system-out"),
        ("simple.customer-sell", "failure"),
        ("simple.post-only", "skipped"),
    ]
    assert "<img id=clordid src=REF-2>" in suite[1][0].text


async def test_the_results_read_back_whole(folder, tmp_path_factory):
    again = tmp_path_factory.mktemp("again")
    write_reports(read_results(folder), again)
    assert (again / "report.html").read_bytes() == (folder / "report.html").read_bytes()


async def test_the_end_and_the_report_name_the_features_that_were_not_checked(certify):
    said, supported = [], frozenset({Feature.ORDERS, Feature.IOC, Feature.GTC, Feature.MARKET})
    results = await certify(
        *("simple.ioc", "simple.market"),
        supported=supported,
        skipped={"simple.market"},
        on_prompt=lambda prompt, *_: said.append(prompt.text),
    )
    assert said[-1] == "1 passed, 0 failed, 1 skipped. Not checked: gtc, market"
    page = render(results)
    assert "Features checked: ioc, orders" in page and "Not checked: gtc, market" in page
