from datetime import date

import pytest

from engine.terms import Contract
from miaxsim.client.names import format_strategy, parse_price, parse_series, parse_strategy

NEAR, FAR = (Contract("XYZ", False, date(2035, month, 19), 525_000) for month in (1, 6))


@pytest.mark.parametrize(
    ("text", "meant"),
    [(str(FAR), FAR), ("xyz:20350619:52.50c", FAR), (" XYZ 52.5 call ", NEAR), ("XYZ 52.5C", NEAR)],
)
def test_series(text, meant):
    assert parse_series(text).among([FAR, NEAR]) == meant


@pytest.mark.parametrize(
    ("text", "error"),
    [
        ("XYZ", "is not a series"),
        ("XYZ 2035-02-30 50C", "not a date"),
        ("ABC 50C", "the classes are XYZ"),
        ("XYZ 2035-02-16 52.5C", "its expiries are 2035-01-19, 2035-06-19"),
        ("XYZ 50C", "its strikes are 52.5"),
    ],
)
def test_a_mistake_says_what_would_do(text, error):
    with pytest.raises(ValueError, match=error):
        parse_series(text).among([FAR, NEAR])


def test_a_strategy_reads_as_it_prints():
    printed = "+1 XYZ 2035-01-19 52.5C -2 XYZ 2035-06-19 52.5C"
    for text in (printed, "+xyz 52.5c, -2 xyz 2035-06-19 52.5c"):
        legs = [
            (leg.series.among([FAR, NEAR]), leg.side, leg.ratio) for leg in parse_strategy(text)
        ]
        assert format_strategy(legs) == printed


def test_prices():
    assert [parse_price(text) for text in ("1.15", "-3.1", ".05", "2", "1.150")] == [
        *(115, -310, 5, 200, 115)
    ]
    for text in ("1.155", "1,15", "1e2", "nan", ""):
        with pytest.raises(ValueError, match="not a price"):
            parse_price(text)
