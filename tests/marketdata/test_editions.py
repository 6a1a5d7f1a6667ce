"""What the feeds say in each edition."""

import pytest

from engine.events import Notice, PhaseChanged
from miaxwire.terms import BUY, NoticeKind, Phase
from tests.marketdata.rig import NOW, Feeds


@pytest.mark.parametrize("feed", ["AIS", "AISX"])
@pytest.mark.parametrize(("product_id", "strategy_id"), [(1, 0), (0, 9)])
@pytest.mark.parametrize(
    ("venue", "edition", "is_shown"),
    [("miax", 2019, True), ("miax", 2026, False), ("emerald", 2026, True)],
)
def test_only_todays_miax_hides_a_primes_price(
    feed, product_id, strategy_id, venue, edition, is_shown
):
    kinds = NoticeKind.PRIME, NoticeKind.EXPOSURE
    notices = [Notice(NOW, kind, 5, product_id, strategy_id, BUY, 125, NOW) for kind in kinds]
    seen = Feeds(venue, edition=edition).seen(feed, "price", *notices)
    assert [bool(price) for _, price in seen] == [is_shown, True]


@pytest.mark.parametrize("venue", ["miax", "emerald", "pearl"])
@pytest.mark.parametrize(
    ("edition", "seen"), [(2019, [("S", "C")]), (2026, [("H", "C"), ("S", "C")])]
)
def test_the_newer_edition_gives_each_underlying_a_status_at_the_close(venue, edition, seen):
    close = PhaseChanged(NOW, "XYZ", Phase.CLOSED)
    assert Feeds(venue, edition=edition).seen("TOM", "status", close) == seen
