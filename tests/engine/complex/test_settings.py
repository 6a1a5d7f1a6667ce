"""The sentences of the Rule 518 filing that bind the settings, which no case can show."""

import pytest
from pydantic import ValidationError

from config.classes import ClassSettings
from config.rules import ComplexRules


@pytest.mark.parametrize(
    ("key", "allowed", "refused"),
    [
        ("auction_ms", 500, 501),  # 518(d)(3)
        ("clep_ms", 100, 99),  # 518(e)
        ("clep_ms", 5_000, 5_001),
        ("mpc", "0.25", "0.255"),  # 518.05(f): in $0.01 increments
    ],
)
def test_a_setting_stays_within_the_filings_range(key, allowed, refused):
    ComplexRules(**{key: allowed})
    with pytest.raises(ValidationError, match=key):
        ComplexRules(**{key: refused})


# 518(d)(2), 518.05(b)(2) and 518.05(f)
@pytest.mark.parametrize("key", ["auction_gap_ms", "spread_variance", "mpc"])
def test_an_exchange_wide_setting_cannot_be_given_for_one_class(key):
    with pytest.raises(ValidationError, match="the same for all classes"):
        ClassSettings(symbol="XYZ", monthlies=1, strikes=[50], complex={key: 1})
