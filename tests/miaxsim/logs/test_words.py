import pytest

from miaxsim.logs.words import answer_in, in_words
from tests.miaxsim.logs.logs import LEGS, QUOTE, SIDES, parsed


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (">order 54=2|44=|59=3", "A: sell 5 SPY 2035-01-19 450C at the market ioc"),
        (">order 54=|55=|59=", "A: ? 5 ? at 6.00"),
        (">spread" + LEGS, "A: buy 5 +1 SPY 2035-01-19 450C -2 SPY 2035-01-19 455C at 1.00 day"),
        (">spread" + LEGS.replace("612=455", "612=0"), "A: buy 5 ? at 1.00 day"),
        (">cross" + SIDES, "X: cross 5 SPY 2035-01-19 450C at 6.00"),
        (">replace", "B: replace A with 8 at 6.10"),
        (">cancel", "C: cancel A"),
        (">cancel 41=", "C: cancel many orders"),
        (">status", "A: status request"),
        (QUOTE, "q: quotes"),
        ("> 35=Z|117=z", "z: cancel quotes"),
        ("< 35=UCC|11=A|20=1", "A: a fill is busted"),
        ("< 35=UCC|11=A|20=2", "A: a fill is corrected"),
        ("<ack 58=fine", "A: accepted as order 1; 0 filled, 5 open"),
        ("<ack 150=6", "A: pending cancel; 0 filled, 5 open"),
        ("<ack 150=D", "A: restated; 0 filled, 5 open"),
        ("<fill 20=3", "A: status partly filled; 2 filled, 3 open"),
        ("<fill 31=6.125", "A: filled 2 at 6.1250; 2 filled, 3 open"),
        ("<fill 31=", "A: filled 2 at no price; 2 filled, 3 open"),
        ("<fill 442=2|654=1", "A: leg 1, 2 at 6"),
        ("<cancelled 58=why", "C: cancelled (why); 0 filled, 0 open"),
        ("<refused", "B: refused (no)"),
        ("< 35=b|297=0", "accepted"),
        ("< 35=b|297=5|58=no", "refused (no)"),
    ],
)
def test_a_message_in_words(line, words):
    assert in_words(*parsed(line)) == words


@pytest.mark.parametrize("line", ["<fill 442=2", "<ack 150=A", "< 35=0"])
def test_what_an_exchange_may_do_without_is_no_answer(line):
    assert answer_in(*parsed(line)) is None
