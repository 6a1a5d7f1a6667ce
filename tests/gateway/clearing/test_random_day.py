"""Over a random day with kills, every account of the trades is the same."""

import asyncio
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import count

import pytest

from miaxsim import client
from miaxsim.api.client import ControlClient, ControlClientError
from miaxsim.client import FixClient, QuoteEntry
from miaxsim.express import ClearingClient, ExpressClient, QuoteSide
from miaxsim.express.clearing import instrument_of
from miaxwire.prices import format_price
from miaxwire.terms import BUY, SELL, CrossKind, Origin, TimeInForce, opposite
from tests.gateway.fix.orders.rig import C50, C55, SPREAD, buy
from tests.gateway.fix.orders.test_stock import BUY_WRITE
from tests.harness import quiet_settings, served

MEMBERS = {"FIRM1": "FRMA", "FIRM2": "FRMB"}
SETTINGS = """
venue = "{venue}"
sessions = [
    {{member = "FIRM1", role = "quotes"}},
    {{member = "FIRM1", exchange = "DC", role = "drop-copy"}},
    {{member = "FIRM2", role = "quotes"}},
    {{member = "FIRM2", exchange = "DC", role = "drop-copy"}},
]
market = {{simulate = false, start = "open", hold_clock = true}}
express_server = {{lockout_seconds = 0}}
classes = [{{symbol = "XYZ", expiries = [2035-01-19], strikes = [50, 55]}}]
"""
MIDDLES = {C50: 200, C55: 100, SPREAD: 100, BUY_WRITE: 4_900}


def fine(dollars):
    return int(Decimal(dollars) * 10_000)


class Firm(FixClient):
    """`first` has each fill as it was reported, and `stands` as the amendments left it."""

    def __init__(self, member, exchange):
        super().__init__(0, member, exchange, mpid=MEMBERS[member])
        self.first, self.stands = {}, {}

    def on_message(self, m):
        if m.type == "UCC" and m[20] == "1":
            del self.stands[int(m[17])]
        elif m.get(32, "0") != "0" and m.get(442) != "3":
            terms = int(m[1003]), m[54] == "1", int(m[32]), fine(m[31])
            if m.type == "8":
                assert int(m[17]) not in self.first
                self.first[int(m[17])] = terms
            self.stands[int(m[17])] = terms


class Maker(ExpressClient):
    def __init__(self, venue):
        super().__init__(0, "MM001", "MMAA", venue)
        self.first = {}

    def on_message(self, m):
        if m.type in ("EN", "ST"):
            self.first[m["execution_id"]] = terms_of(m)
        super().on_message(m)


def terms_of(side):
    return side["trade_id"], side["side"] == "B", side["size"], side["price"]


class Day:
    def __init__(self, venue, seed):
        self.rng, self.names = random.Random(f"{venue}{seed}"), count()
        self.firms = [Firm(member, quiet_settings(venue).profile.comp_id) for member in MEMBERS]
        self.copies = [Firm(member, "DC") for member in MEMBERS]
        self.maker, self.drop = Maker(venue), ClearingClient(0, "CLEAR", venue)

    async def join(self, ports):
        self.api = ControlClient(f"127.0.0.1:{ports['http']}")
        for one in self.firms + self.copies:
            one.port = ports["fix"]
            await one.log_on()
        self.maker.port, self.drop.port = ports["express"], ports["ctd"]
        await self.maker.log_in()
        await self.drop.log_in()
        self.post("stocks/XYZ", bid="51.00", offer="51.02")

    def post(self, path, **body):
        with suppress(ControlClientError):  # such as a bust of what is busted
            self.api.post(f"/api/{path}", **body)

    def order(self, firm):
        rng, instrument = self.rng, self.rng.choice(list(MIDDLES))
        order = buy(f"o{next(self.names)}", rng.randint(1, 6), 0, instrument, mpid=firm.mpid)
        return replace(
            order,
            side=rng.choice([BUY, SELL]),
            price=MIDDLES[instrument] + rng.randint(-6, 6),
            origin=rng.choice([Origin.CUSTOMER, Origin.FIRM]),
            time_in_force=rng.choice([TimeInForce.DAY, TimeInForce.DAY, TimeInForce.IOC]),
            account=rng.choice(["", "A", "B"]),
            auction_on_arrival=instrument is SPREAD and rng.random() < 0.3,
        )

    async def step(self):
        rng, firm = self.rng, self.rng.choice(self.firms)
        order, series = self.order(firm), rng.choice([C50, C55])
        bid, offer = MIDDLES[series] - rng.randint(1, 6), MIDDLES[series] + rng.randint(1, 6)
        top = {"bid": format_price(bid), "offer": format_price(offer)}
        standing = [0, *(one["trade_id"] for one in self.drop.sides.values())]
        trade_id = standing[int(rng.random() * len(standing))]  # one draw, however many there are
        match rng.randrange(20):
            case 0 | 1:
                kind = rng.choice(list(CrossKind))
                size = 1_000 if kind is CrossKind.QCC else 5
                agency = replace(order, origin=Origin.CUSTOMER, quantity=size)
                agency = replace(agency, time_in_force=TimeInForce.DAY, auction_on_arrival=False)
                contra = replace(agency, client_id=f"c{order.client_id}", side=opposite(order.side))
                firm.send(client.new_cross(f"x{order.client_id}", kind, agency, contra))
            case 2:
                entries = [QuoteEntry(series, bid, 3, offer, 3)]
                firm.send(client.mass_quote(order.client_id, entries, f"Q{firm.mpid[1:]}"))
            case 3 | 4:
                product = 1 if series is C50 else 3
                sides = QuoteSide(product, BUY, bid, 4), QuoteSide(product, SELL, offer, 4)
                await self.maker.reset("XYZ")
                await self.maker.quote(sides)
            case 5:
                path, sizes = (
                    rng.choice(["quotes", "away/quotes"]),
                    {"bid_size": 3, "offer_size": 3},
                )
                self.post(path, series=str(series), **top, **sizes)
                if path != "quotes":  # a customer's order that must be routed
                    routed = buy(order.client_id, 9, offer, series, origin=Origin.CUSTOMER)
                    firm.send(client.new_order(routed))
                    await firm.sync()
                    self.post("clock/step", ms=1_000)
            case 6:
                self.post(f"trades/{trade_id if rng.random() < 0.4 else 0}/bust")
            case 7:
                self.post(f"trades/{trade_id}/correct", quantity=rng.randint(1, 9))
            case 8:
                self.post("day/halt" if rng.random() < 0.2 else "day/resume")
                self.post("day/open", force=rng.random() < 0.6)
            case 9 | 10:
                self.post("clock/step", ms=rng.choice([100, 3_000]))
            case _:
                firm.send(client.new_order(order))

    async def settle(self):
        for one in self.firms + self.firms + self.copies:
            await one.sync()
        await self.maker.request("2S")
        last = self.api.get("/api/ctd")[0]["sequence"]
        await self.drop.wait_until(lambda: self.drop.next_in > last, "the whole day")

    async def leave(self):
        self.api.close()
        for one in (*self.firms, *self.copies, self.maker, self.drop):
            one.drop()
        await asyncio.sleep(0)

    def executions(self):
        page = {"after": 0, "trades_left": 1}
        while page["trades_left"]:
            page = self.api.get("/api/executions", after=page["after"], limit=25)
            yield from page["executions"]


@pytest.mark.parametrize("venue", ["miax", "emerald", "pearl"])
async def test_all_accounts_agree(tmp_path, venue, seed=0, kills=2, steps=200):
    day, settings = Day(venue, seed), SETTINGS.format(venue=venue)
    for life in range(kills + 1):
        with served(tmp_path, settings, "--data-dir", tmp_path / "data") as exchange:
            await day.join(exchange.ports)
            for _ in range(steps):
                await day.step()
                if day.rng.random() < 0.8:
                    await day.rng.choice(day.firms).sync()
            if life < kills:
                exchange.process.kill()
            else:
                await day.settle()
                async with ClearingClient(exchange.ports["ctd"], "LATE", venue) as late:
                    assert [one.raw for one in late.inbox] == [one.raw for one in day.drop.inbox]
                check(day, list(day.executions()), day.api.get("/api/positions", by_account=True))
            await day.leave()


def check(day, rows, positions):
    sides, new = day.drop.sides, [one for one in day.drop.inbox if one["action"] == "N"]
    first = {one["execution_id"]: terms_of(one) for one in new}
    stands = {number: terms_of(one) for number, one in sides.items()}
    by_id = {row["execution_id"]: row for row in rows}
    assert len(rows) == len(by_id) == len(new) == len(first) > 50
    assert {row["status"] for row in rows} == {"done", "corrected", "busted"}

    assert any(row["away_exchange"] for row in rows) and not all(row["member"] for row in rows)

    def of(member, terms):
        return {number: one for number, one in terms.items() if by_id[number]["member"] == member}

    for firm, copy in zip(day.firms, day.copies, strict=True):
        assert firm.first == copy.first == of(firm.member, first)
        assert copy.stands == of(firm.member, stands)
    assert day.maker.first and day.maker.first == of("MM001:express", first)

    standing = [row for row in rows if row["status"] != "busted"]
    net, held, market = Counter(), Counter(), Counter()
    assert {row["execution_id"] for row in standing} == stands.keys()
    for row in standing:
        side, buys = sides[row["execution_id"]], row["side"] == "buy"
        assert (row["trade_id"], buys, row["quantity"], fine(row["price"])) == terms_of(side)
        assert (row["instrument"], row["mpid"]) == (instrument_of(side), side["mpid"])
        size = row["quantity"] if buys else -row["quantity"]
        net[row["member"], row["account"], row["instrument"]] += size
        if row["away_exchange"]:
            net["", row["away_exchange"], row["instrument"]] -= size
    for one in positions:
        held[one["member"], one["account"], one["instrument"]] = one["net"]
        market[one["instrument"]] += one["net"]
    assert held == net
    assert not any(market.values())
