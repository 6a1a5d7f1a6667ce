"""The settings of the trading rules. Prices are kept in cents. docs/rules.md grades each one."""

from typing import Annotated

from config.fields import ByBid, PriceTable, Section, between, dollars

_DAY_MS = 86_400_000


class QuoteRules(Section):
    valid_width: ByBid = PriceTable.flat(500)
    priority_width: ByBid = PriceTable.flat(500)


class OpeningRules(Section):
    pause_ms: Annotated[int, between(0, 500)] = 500
    eqr_margin: ByBid = PriceTable.flat(10)
    quality_width: ByBid = PriceTable.flat(50)
    imbalance_ms: Annotated[int, between(1, 3_000)] = 500
    imbalance_repeats: Annotated[int, between(0, 3)] = 1
    min_exchanges: Annotated[int, between(1, 32)] = 2
    wait_ms: Annotated[int, between(0, _DAY_MS)] = 30_000


class ProtectionRules(Section):
    ticks: Annotated[int, between(0, 20)] = 5


class RoutingRules(Section):
    timer_ms: Annotated[int, between(1, 1_000)] = 100


class RefreshRules(Section):
    pause_ms: Annotated[int, between(1, 1_000)] = 100


class ExposureRules(Section):
    step_ticks: Annotated[int, between(2, 20)] = 5
    timer_ms: Annotated[int, between(1, 3_000)] = 500
    max_steps: Annotated[int, between(1, 1_000)] = 10


class PrimeRules(Section):
    timer_ms: Annotated[int, between(100, 1_000)] = 100


class ComplexRules(Section):
    auctions: bool = True
    auction_ms: Annotated[int, between(1, 500)] = 200
    auction_gap_ms: Annotated[int, between(0, _DAY_MS)] = 1_000
    iip: Annotated[int, between(0, 100)] = 70
    urip: Annotated[int, between(0, 100)] = 70
    rip: Annotated[int, between(0, 100)] = 80
    clep_ms: Annotated[int, between(100, 5_000)] = 200
    mpc: Annotated[int, dollars(1, 100)] = 25
    spread_variance: Annotated[int, dollars()] = 10
    parity_variance: Annotated[int, dollars(0, 50)] = 10
    stock_buffer: Annotated[int, dollars()] = 0
    price_band: Annotated[int, dollars()] = 250
    max_legging_legs: Annotated[int, between(2, 3)] = 3
    max_strategies: Annotated[int, between(1, 1_000_000)] = 50_000
    max_resting_strategies: Annotated[int, between(1, 1_000_000)] = 1_000


# Rule 518(d)(2), .01, .05(b)(2) and .05(f) make these the same for all classes.
EXCHANGE_WIDE_COMPLEX_KEYS = ("auction_gap_ms", "mpc", "parity_variance", "spread_variance")


class RuleSections(Section):
    """The tables that stand at the top of the settings, and again inside a class."""

    quotes: QuoteRules = QuoteRules()
    opening: OpeningRules = OpeningRules()
    protection: ProtectionRules = ProtectionRules()
    routing: RoutingRules = RoutingRules()
    refresh: RefreshRules = RefreshRules()
    exposure: ExposureRules = ExposureRules()
    prime: PrimeRules = PrimeRules()
    complex: ComplexRules = ComplexRules()
