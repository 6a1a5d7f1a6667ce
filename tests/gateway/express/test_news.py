"""What every port is told of the day and the listing."""

import pytest

from gateway.express import audience
from miaxwire.terms import BUY
from tests.gateway.express.rig import TEN_O_CLOCK, TWO_SIDES, Maker, market, user
from tests.miaxsim.control.rig import VERTICAL_LEGS

NAMES = "system_status", "trading_status", "underlying", "product_id", "strategy_id", "active"


class Reader(Maker):
    """It keeps the series, strategies and widths among its news."""

    def on_message(self, message):
        super().on_message(message)
        if message.type in ("SU", "SC", "QW"):
            self.inbox.append(message)

    async def lines(self):
        heard = await self.heard(*NAMES)
        return list(dict.fromkeys(" ".join(filter(None, map(str, one))) for one in heard))


def reader(m):
    return Reader(m.ports["express"], "READ", "MMAA", m.venue)


SERIES = [f"SU XYZ {n} A" for n in (1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("venue", "middle"),
    [
        ("miax", ["QW", "RN", "RN XYZ", "SC XYZ 1 A"]),
        ("emerald", ["QW", "AN", "AN XYZ"]),
        ("pearl", ["RN", "RN XYZ"]),
    ],
)
async def test_a_stream_starts_with_how_the_day_stands(venue, middle):
    async with market(venue, express=[user(), user("READ")]) as m:
        await m.maker.set_arm(200, 100, "XYZ")
        await m.order(BUY, 1, 10, VERTICAL_LEGS)
        m.control.day.close()
        async with reader(m) as late:
            assert await late.lines() == ["SN S", *SERIES, *middle, "SN P", "UN C XYZ", "SN C"]


async def test_the_start_gives_the_protocol_the_widths_and_the_exchanges_arm():
    width = [{"bid": 0, "amount": 0.25}, {"bid": 2, "amount": 0.4}]
    async with market(quotes={"valid_width": width}) as m, reader(m) as client:
        names = "version", "session", "increment", "lowest_price", "width", "source", "percentage"
        heard = [one for one in await client.heard(*names) if one[0] in ("SN", "QW", "RN")]
        assert heard == [
            ("SN", "MEI2.12", client.session),
            *(("QW", ticks, *row) for ticks in "PND" for row in ((0, 2_500), (20_000, 4_000))),
            ("RN", "E", 105),
            ("SN", "MEI2.12", 1),
        ]


@pytest.mark.parametrize(("today", "long_term"), [("2034-12-01", "N"), ("2032-01-02", "Y")])
async def test_a_series_is_long_term_by_the_trade_date(today, long_term):
    async with market(market={"date": today}) as m, reader(m) as client:
        assert ("SU", long_term) in await client.heard("long_term")


async def test_a_series_tells_the_early_close_of_a_half_day():
    async with market(market={"date": "2034-11-24", "close": "16:00"}) as m, reader(m) as client:
        assert ("SU", "13:00:00") in await client.heard("closing_time")


async def test_each_change_of_phase_is_told_with_its_cause_and_expected_time():
    async with market(market={"start": "pre-open"}) as m:
        day = m.control.day
        for change in (day.open, day.halt, day.resume, day.close):
            day.step(1_000)
            change()
        heard = await m.maker.heard("time", "trading_status", "cause", "expected_time")
        second = [TEN_O_CLOCK + n * 10**9 for n in range(5)]
        assert heard == [
            ("UN", second[1], "O", "A", second[1] + 500_000_000),
            ("UN", second[2], "H", "M", 0),
            ("UN", second[3], "R", "M", second[3] + 500_000_000),
            ("UN", second[4], "C", "A", 0),
            ("SN", second[4]),
        ]


async def test_the_day_ends_with_its_last_class_and_the_next_forgets_its_strategies():
    async with market() as m, reader(m) as client:
        await m.control.listing.add(["ABC 2035-01-19 10C"])
        await m.order(BUY, 1, 10, VERTICAL_LEGS)
        await client.news()
        m.control.day.close("XYZ")
        assert await client.lines() == ["UN C XYZ"]
        m.control.day.close("ABC")
        assert await client.lines() == ["UN C ABC", "SN C"]
        await m.roll(client, open=False)
        news = await client.news()
        assert [one.type for one in news if one.type != "QW"] == ["SN", *["SU"] * 5, "RN", "SN"]
        assert all(one.time < 86_400 * 10**9 for one in news)


async def test_a_reset_starts_the_stream_again():
    async with market("pearl") as m, reader(m) as client:
        m.control.day.halt()
        await client.news()
        m.control.day.reset(open=False)
        assert (await client.lines())[-7:] == ["SN S", *SERIES, "RN", "SN P"]


async def test_listing_and_delisting_are_told_and_a_later_login_has_what_is_left():
    async with market() as m, reader(m) as client:
        await client.news()
        await m.order(BUY, 1, 10, VERTICAL_LEGS)
        await m.control.listing.add(["XYZ 2035-01-19 60C", "ABC 2035-01-19 10C"])
        async with m.client("EARLY") as early:
            assert sorted(early.names.contracts) == [1, 2, 3, 4, 5, 6]
        m.control.listing.remove(["XYZ 2035-01-19 55C"])
        assert await client.lines() == [
            "SC XYZ 1 A",
            "SU XYZ 5 A",
            "SU ABC 6 A",
            "UN O ABC",
            "SC XYZ 1 I",
            "SU XYZ 3 I",
        ]
        async with m.client("LATE") as late:
            assert sorted(late.names.contracts) == [1, 2, 4, 5, 6]
        assert (await m.maker.equote("I", BUY, 1, 10, strategy_id=1))["status"] == "I"
        assert await m.maker.quote([TWO_SIDES[0]._replace(product_id=3)]) == ["O"]


async def test_a_new_days_stream_lacks_the_series_that_expired():
    classes = [{"symbol": "XYZ", "expiries": ["2034-01-03", "2035-01-19"], "strikes": [50]}]
    async with market(classes=classes) as m, reader(m) as client:
        await client.news()
        await m.roll(client)
        assert [line for line in await client.lines() if line.startswith("SU")] == SERIES[2:]


async def test_a_stream_that_starts_before_the_opening_has_no_status_of_the_day_before():
    async with market("pearl", express=[user(), user("READ")]) as m:
        m.control.runtime.day.roll()
        async with reader(m) as late:
            assert await late.lines() == ["SN S", *SERIES, "RN", "SN P"]


async def test_who_is_away_gets_the_news_at_its_login_and_only_once():
    async with market() as m, reader(m) as client, m.client("OTHER") as other:
        await client.news()
        await other.log_out()
        m.control.day.halt()
        assert await client.lines() == ["UN H XYZ"]
        await client.log_out()
        await m.control.listing.add(["XYZ 2035-01-19 60C"])
        await m.order(BUY, 1, 10, VERTICAL_LEGS)
        m.control.day.close()
        assert m.control.express.all()[1].sequence == client.next_in - 1
        await client.log_in()
        assert await client.lines() == ["SU XYZ 5 A", "SC XYZ 1 A", "UN C XYZ", "SN C"]
        await client.log_in()
        assert await client.lines() == []
        other.inbox.clear()
        await other.log_in()
        assert await other.heard("session") == [("UN",), ("UN",), ("SN", 1)]


async def test_too_much_news_gives_way_to_the_days_start(monkeypatch):
    monkeypatch.setattr(audience, "MOST_KEPT", 1)
    async with market("pearl") as m, reader(m) as client:
        await client.news()
        await client.log_out()
        m.control.day.halt()
        m.control.day.close()
        await client.log_in()
        assert await client.lines() == ["SN S", *SERIES, "RN", "SN P", "UN C XYZ", "SN C"]


async def test_who_was_away_over_a_reset_gets_the_start_again_and_emerald_never_a_strategy():
    async with market("emerald") as m, reader(m) as client:
        await client.news()
        await m.order(BUY, 1, 10, VERTICAL_LEGS)
        assert await client.lines() == []
        await client.log_out()
        m.control.day.halt()
        m.control.day.reset(open=False)
        await client.log_in()
        assert await client.lines() == ["SN S", *SERIES, "QW", "AN", "SN P"]
