"""Our answers beside the recorded ones."""

import pytest

from miaxsim.logs import comparison
from miaxsim.logs.comparison import Comparison
from tests.miaxsim.logs.logs import QUOTE, SIDES, parsed

OUR_NUMBER = 50


def compared(requests, recorded, ours, **options):
    both = Comparison(**options)
    for line, request in enumerate(parsed(*requests), 1):
        both.sent("M", line, request, OUR_NUMBER + line)
    for answers, is_ours in ((recorded, False), (ours, True)):
        for answer in parsed(*answers):
            both.answered("M", 99, answer, is_ours=is_ours)
    return both


def differences(both):
    both.end()
    return [
        (pair.line, *(", ".join(map(str, side.values())) for side in (pair.recorded, pair.ours)))
        for pair in both.differences
    ]


@pytest.mark.parametrize(
    ("requests", "recorded", "ours", "found"),
    [
        ([">order"], ["<ack", "<fill", "<fill"], ["<fill 32=4", "<ack 150=A", "<ack"], []),
        ([">order"], ["<fill"], ["<fill 32=1"], [(1, "filled 2 at 6.00", "filled 1 at 6.00")]),
        ([">order", ">cancel"], ["<cancelled"], ["<cancelled 11=A|41="], []),
        ([">order", ">cancel"], ["<cancelled 58=a", "<cancelled"], [], [(1, "cancelled (a)", "")]),
        ([">order", ">replace"], ["<replaced"], ["<refused"], [(2, "replaced", "refused (no)")]),
        ([">order"], ["< 35=3|45=1"], ["< 35=j|45=51"], []),
        ([">order"], ["< 35=3|45=51"], ["< 35=3|45=1"], []),
        ([">order 11="], ["< 35=3|45=1"], [], [(1, "refused", "")]),
        ([QUOTE], ["< 35=b|117=q|297=0"], [], [(1, "accepted", "")]),
        (
            [">cross" + SIDES],
            ["<ack 11=Q"],
            ["<ack 11=P"],
            [(1, "", "accepted"), (1, "accepted", "")],
        ),
        ([], ["<ack"], [], [(99, "accepted", "")]),
    ],
)
def test_what_differs(requests, recorded, ours, found):
    assert differences(compared(requests, recorded, ours)) == found


def test_any_price_is_only_for_fills():
    both = compared([">order"], ["<fill", "<ack"], ["<fill 31=7", "<ack"], any_price=True)
    assert (differences(both), both.recorded) == ([], 2)
    assert both.ours == {"filled": 1, "accepted": 1}


def test_we_are_behind_only_on_what_came_since_the_last_request():
    assert not compared([">order"], ["<ack"], ["<ack", "<fill"]).is_behind()
    both = compared([">order"], ["<ack", "<fill"], ["<ack"])
    assert both.is_behind()
    both.sent("M", 2, *parsed(">order 11=B"), 52)
    assert not both.is_behind()


def test_each_cap(monkeypatch):
    monkeypatch.setattr(comparison, "_MOST_ANSWERS", 1)
    fills = [f"<fill 31={price}" for price in (1, 2, 1)]
    assert differences(compared([">order"], fills, [])) == [(1, "filled 4 at 1.00, more", "")]
    monkeypatch.setattr(comparison, "_IN_HAND", 2)
    orders, acks = ([f"{form} 11={name}" for name in "ABC"] for form in (">order", "<ack"))
    assert differences(compared(orders[:2], acks[:2], acks[:2])) == []
    assert differences(compared(orders, ["< 35=3|45=1", "< 35=3|45=2"], [])) == [(2, "refused", "")]
    monkeypatch.setattr(comparison, "MAX_DIFFERENCES", 2)
    both = compared([], acks, [])
    assert both.different == 1
    assert (len(differences(both)), both.different) == (2, 3)
