from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miaxwire.instruments import (
    LegName,
    ProductId,
    SeriesName,
    StrategyId,
    format_strategy,
    format_strategy_briefly,
    parse_instrument,
    parse_series,
    parse_strategy,
)
from miaxwire.prices import parse_price
from miaxwire.terms import Contract, Side

NEAR, FAR = (Contract("XYZ", False, date(2035, month, 19), 525_000) for month in (1, 6))
SERIES = st.builds(
    Contract,
    st.just("XYZ"),
    st.booleans(),
    st.sampled_from([NEAR.expiry, FAR.expiry]),
    st.integers(1, 999_999_999),
)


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


@pytest.mark.parametrize(
    "text",
    ["SPY   270115C00450000", "SPY270115C00450000", "spy 270115c00450000", "SPY 270115C00450000"],
)
def test_osi_symbols(text):
    assert parse_series(text) == SeriesName("SPY", False, date(2027, 1, 15), 4_500_000)


def test_an_osi_root_may_end_in_a_digit_and_a_strike_has_three_decimals():
    assert str(parse_series("AAPL1270115P00012125")) == "AAPL1 2027-01-15 12.125P"


@given(st.lists(st.tuples(SERIES, st.sampled_from(Side), st.integers(1, 9_999)), min_size=1))
def test_every_spelling_that_we_print_is_read_back(legs):
    meant = [LegName(parse_series(str(series)), side, ratio) for series, side, ratio in legs]
    for text in (
        format_strategy(legs),
        f"({format_strategy(legs)})",
        f"({format_strategy(legs, ', ')})",
        format_strategy_briefly("XYZ", legs),
    ):
        assert parse_instrument(text) == meant


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *[(text, ProductId(12)) for text in ("12", "series 12")],
        *[(text, StrategyId(7)) for text in ("S7", "s7", "strategy 7")],
        ("S7 50C", SeriesName("S7", False, None, 500_000)),
    ],
)
def test_ids(text, meant):
    assert parse_instrument(text) == meant


def test_a_price_may_have_a_dollar_sign():
    assert [parse_price(text) for text in ("$1.10", "-$1.10", "$-.05")] == [110, -110, -5]
    with pytest.raises(ValueError, match="not a price"):
        parse_price("$$1")


@pytest.mark.parametrize("text", ["+100 xyz -1 XYZ 52.5C", "XYZ +100 stock -1 52.5C"])
def test_a_stock_leg_is_its_symbol(text):
    stock, call = parse_strategy(text)
    assert (stock, call.series.among([NEAR])) == (LegName("XYZ", Side.BUY, 100), NEAR)
