"""A series that is not open says what it waits for."""

from engine.views import Top
from miaxwire.terms import BUY, SELL, StockState
from tests.miaxsim.control.rig import VERTICAL, controlled


def waits_for(control):
    return control.books.series_book("XYZ 50C").series.waits_for


async def test_each_step_of_an_opening_by_auction():
    async with controlled(market={"start": "pre-open"}, opening={"pause_ms": 500}) as control:
        assert waits_for(control) == "its underlying to open"
        control.house.order(VERTICAL, BUY, 1, 100)
        [strategy] = control.books.strategies("XYZ")
        assert strategy.waits_for == "its underlying to open, in XYZ 2035-01-19 50C"
        control.day.open()
        control.day.step(200)
        assert waits_for(control) == "the opening process, which starts in 0.3 s"
        control.day.step(300)
        assert waits_for(control).startswith("a valid width quote from PLMM")
        control.stocks.change("XYZ", state=StockState.LIMIT)
        assert waits_for(control) == "the end of the stock's limit state"
        control.stocks.change("XYZ", state=StockState.NORMAL)
        control.day.step(119_500)
        assert waits_for(control).startswith("a valid width quote from any market maker")
        control.house.away_quote("1", Top(100, 1, 105, 1), "A")
        control.house.away_quote("1", Top(110, 1, 115, 1), "B")
        assert waits_for(control) == "an ABBO that is not crossed"
        control.house.away_quote("1", Top(), "B")
        control.house.order("1", BUY, 100, None)
        control.house.quote("1", Top(100, 1, 105, 1))
        assert waits_for(control).startswith("the end of its imbalance timer, in ")
        control.day.open(force=True)
        assert waits_for(control) == ""
        control.day.close()
        assert waits_for(control) == "the next trading day"


async def test_an_opening_at_the_midpoint():
    async with controlled(venue="pearl", market={"start": "pre-open"}) as control:
        control.day.open()
        control.day.step(1_000)
        assert waits_for(control).startswith("a Valid Width NBBO, or quotes on ")
        for side in (BUY, SELL):
            control.house.order("1", side, 1, 100)
        assert "since its interest locks or crosses" in waits_for(control)
