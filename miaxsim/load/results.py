"""What a run found: the shape of results.json."""

from msgspec import Struct

from miaxsim.load.checks import Check
from miaxsim.load.plan import Kind, Plan


class Latency(Struct):
    """In milliseconds, to two significant figures or better."""

    count: int
    p50: float
    p90: float
    p99: float
    p99_9: float
    max: float


class Point(Struct):
    """One interval of the run. Rates are a second, and the rest is as at its end."""

    seconds: float
    sent: float
    answered: float
    latency: Latency | None
    unanswered: int
    open_orders: int
    memory_bytes: int
    day: int  # from 0
    client_ids: int  # spent on that day


class Counts(Struct):
    reports: int = 0  # application messages received
    feed_messages: int = 0  # over all subscribers
    order_ids: int = 0  # orders and quotes that the exchange numbered
    client_ids: int = 0  # ClOrdIDs spent
    quote_sides: int = 0  # in the bulk quotes that were answered
    unsent: int = 0  # due, but the run ended first
    untimed: int = 0  # answered across a disconnect of our own making
    resent: int = 0
    session_drops: int = 0
    subscriber_drops: int = 0
    connections_lost: int = 0  # not by our own doing
    bought_away: int = 0  # contracts
    sold_away: int = 0


class Volume(Struct):
    """Contracts in the trades that we had a side of."""

    trades: int = 0
    bought: int = 0
    sold: int = 0
    bought_by_others: int = 0
    sold_by_others: int = 0
    alone: bool = False  # nobody else was in the market, so each trade had to have both sides


class Outcome(Struct):
    check: Check
    title: str
    failures: int
    examples: list[str]


class Day(Struct):
    client_ids: int
    first_bytes: int
    peak_bytes: int
    bytes_per_client_id: float | None  # the slope after warm-up; None if there is too little


class Timers(Struct):
    """How late the exchange's timers ran, by its own histogram. Each figure is an upper bound."""

    count: int
    p50_ms: float | None  # None: beyond the last bucket
    p99_ms: float | None


class Generator(Struct):
    """CPU is in cores."""

    is_the_limit: bool
    late_share: float  # of messages, that left too long after they were due
    lag: Latency | None
    sender_cpu: float  # of the busiest sending process
    main_cpu: float
    memory_bytes: int  # the most that all its processes held


class Results(Struct, kw_only=True):
    reconciled: bool
    stopped: str  # why it ended early; "" if it did not
    venue: str
    started: float  # seconds since the epoch
    seconds: float
    plan: Plan
    left_out: list[Kind]  # the venue or the market lacks them
    series: int
    checks: list[Outcome]
    rate: float  # messages answered a second, while it was sending
    sent: dict[Kind, int]
    latency: Latency | None
    latency_by_kind: dict[Kind, Latency]
    refusals: dict[str, int]
    counts: Counts
    volume: Volume
    timers: Timers | None
    exchange_cpu: float | None
    days: list[Day]
    generator: Generator
    timeline: list[Point]
