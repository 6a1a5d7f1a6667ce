from miaxsim.scenario.instruments import Instrument
from miaxsim.scenario.outcomes import Cancel, Fill, Published, Reject, pair_off, summed
from miaxsim.scenario.settings import SERIES
from miaxwire.terms import BUY, NoticeKind


def notice(**fields):
    return Published(NoticeKind.IMBALANCE, Instrument("A", SERIES["A"]), BUY, 130, fields)


def test_fills_and_cancels_add_up_but_rejects_do_not():
    outcomes = [Fill("b", 1, 100), Fill("b", 2, 101), Fill("b", 4, 100), Fill("b", 8, 100, "X")]
    outcomes += [Cancel("b", 1, "one"), Cancel("b", 2, "two"), Reject("b"), Reject("b")]
    assert summed(outcomes) == [
        Fill("b", 5, 100),
        Fill("b", 2, 101),
        Fill("b", 8, 100, "X"),
        Cancel("b", 3),
        Reject("b"),
        Reject("b"),
    ]


def test_a_vague_notice_gives_way_to_an_exact_one():
    assert pair_off([notice(), notice(matched=1)], [notice(matched=1), notice(matched=2)]) == {
        0: 1,
        1: 0,
    }
