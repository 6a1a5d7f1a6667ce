"""A busy market with long names, and every view of it.

`python -m tests.miaxsim.console.busy FOLDER` saves a picture of each, to be looked at.
"""

import asyncio
import shutil
import sys
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from urllib.parse import urlencode

from playwright.async_api import async_playwright

from config.loader import settings_from
from engine.ids import unlike_earlier_runs
from gateway.fix.sessions.faults import Fault
from miaxsim.client import FixClient, Order, OrderLeg, new_order, replace_order
from miaxsim.control import Control
from miaxsim.express import ExpressClient, QuoteSide
from miaxsim.server import running
from miaxsim.subscriber import Subscriber
from miaxwire.terms import BUY, SELL, TimeInForce
from tests.miaxsim.console.rig import PATIENCE_MS, page_at

LAPTOPS = [(1280, 720), (1366, 650)]
MEMBER, MPID = "WESTWOOD-DERIVATIVES-GATEWAY-002", "WWDV"
CLIENT_ID = "WW-20350102-0000000000-00000"
SETTINGS = {
    "market": {"hold_clock": True, "date": "2035-01-02", "time": "10:42:30", "start": "open"},
    "feeds": {"channels": 2},
    "complex": {"clep_ms": 200},
}
_OPEN = """async ([address, text, patience]) => {
  const shown = () => document.querySelector("body:not(.loading, .stale) main")?.textContent ?? "";
  const giveUpAt = Date.now() + patience;
  document.body.classList.add("loading");
  location.hash = address;
  while (!shown().includes(text) && Date.now() < giveUpAt) {
    await new Promise((done) => setTimeout(done, 20));
  }
  return shown() || document.body.textContent;
}"""


@asynccontextmanager
async def busy_market():
    """Yield the control layer, and the address of each view with a text that it shows."""
    async with running(settings_from(SETTINGS)) as runtime, AsyncExitStack() as stack:
        control, ports = Control(runtime), runtime.ports
        # As long as those of an exchange with no data folder
        ids = runtime.exchange.ids
        ids.__init__(unlike_earlier_runs(ids.last(), 0))
        firm = await stack.enter_async_context(FixClient(ports["fix"], MEMBER))
        firm.mpid = MPID
        await stack.enter_async_context(FixClient(ports["fix"], "FIRM1"))
        await stack.enter_async_context(Subscriber("127.0.0.1", ports["feed"]))
        maker = await stack.enter_async_context(ExpressClient(ports["express"], "MM001", "MMAA"))
        control.day.step(12_000)
        calls = [one for one in control.books.chain("XYZ") if not one.put]
        contracts = [runtime.exchange.directory.contracts[one.product_id] for one in calls]
        call, bid = contracts[2], calls[2].bbo.bid
        await maker.quote([QuoteSide(calls[2].product_id, BUY, bid - 5, 5)])
        sides = zip(contracts[::4], (BUY, SELL, SELL, BUY), strict=True)
        legs = tuple(OrderLeg(contract, side) for contract, side in sides)
        orders = [(call, SELL, bid + 40 + n) for n in range(14)] + [(call, BUY, bid - 20)]
        orders += [(legs, BUY, 100), (call, BUY, 99_999), (call, SELL, bid)]
        for n, (instrument, side, price) in enumerate(orders):
            order = Order(f"{CLIENT_ID}{n:02}", instrument, side, 25, price, account="HEDGE-BOOK")
            firm.send(new_order(order))
        firm.send(new_order(order), replace_order(replace(order, client_id="X"), order.client_id))
        order_id = (await firm.sync())[-3][37]
        auction = await control.stage.auction("XYZ")
        pair = (OrderLeg(contracts[2], BUY), OrderLeg(contracts[3], SELL))
        answer = Order("A", pair, SELL, 10, auction.price - 1, TimeInForce.AOC)
        firm.send(new_order(replace(answer, event_id=auction.event_id)))
        await firm.sync()
        control.day.step(2_000)
        clep = await control.stage.clep("XYZ 50P", quantity=50, steps=4)
        control.day.step(650)
        control.risk.add_group(MEMBER, [MPID, "WWDW", "WWDX"], [MEMBER])
        control.risk.add(MEMBER, "ORDERS-A-SECOND", "orders", 50_000, 1_000, "block")
        control.stocks.change("XYZ", lower_band=4_500, upper_band=5_500, short_sale_test=True)
        for fault in (Fault.OVERFILL, Fault.FILL_AFTER_CANCEL, Fault.FILL_BEFORE_ACK):
            control.sessions.inject(MEMBER, fault, 1_000)
        test = {"id": "session.logon", "suite": "session", "title": "It logs on", "rule": "FIX"}
        tests = [test | {"verdict": "failed", "reason": "It did not. " * 20}]
        runtime.certification = {"member": MEMBER, "prompt": "Log on.", "tests": tests}
        trade = (await control.trades.listed(member=MEMBER))[0]
        views = [
            ("market", {}, "step 4"),
            ("market", {"strategy": clep.instrument}, "cNBBO"),
            ("auctions", {}, "Rule 518"),
            ("auction", {"id": auction.event_id}, MEMBER),
            ("scorecard", {"member": MEMBER}, "Complex Auction"),
            ("orders", {}, CLIENT_ID),
            ("order", {"id": order_id}, "ExecutionReport"),
            ("trades", {"id": trade.trade_id}, "Bust"),
            ("positions", {}, "HEDGE-BOOK"),
            ("risk", {}, "ORDERS-A-SECOND"),
            ("sessions", {"name": MEMBER}, "MsgSeqNum"),
            ("express", {}, "bulk quote"),
            ("feeds", {}, "connected"),
            ("findings", {}, "ClOrdID"),
            ("certification", {}, "It logs on"),
            ("search", {"text": MEMBER}, "Risk Protection Monitor"),
        ]
        yield control, [(f"#{view}?{urlencode(query)}", text) for view, query, text in views]


async def open_view(page, address, text):
    shown = await page.evaluate(_OPEN, [address, text, PATIENCE_MS])
    assert text in shown, address


async def _save_pictures(folder):
    async with async_playwright() as playwright, busy_market() as (control, views):
        browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for size in [*LAPTOPS, (1440, 900)]:
            async with page_at(browser, control.runtime.ports["http"], size) as page:
                for number, (address, text) in enumerate(views):
                    await open_view(page, address, text)
                    name = f"{size[0]}-{number:02}-{address[1:].partition('?')[0]}.png"
                    await page.screenshot(path=f"{folder}/{name}")


if __name__ == "__main__":
    asyncio.run(_save_pictures(sys.argv[1]))
