"""What a step can lead to, and how that is compared with what the case lists."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from gateway.risk.events import Change
from miaxsim.scenario.instruments import Instrument
from miaxwire.prices import Cents, format_price
from miaxwire.terms import NoticeKind, Side

PROTECTIONS = ("arm", "single-side", "mass-cancel", "slap", "disconnect", "halt")
NOTICE_FIELDS = ("matched", "routable", "imbalance", "must-fill")


@dataclass(frozen=True)
class Fill:
    name: str
    quantity: int
    price: Cents
    via: str = ""

    def __str__(self) -> str:
        via = f" via {self.via}" if self.via else ""
        return f"fill {self.name} {self.quantity}@{format_price(self.price)}{via}"


@dataclass(frozen=True)
class Cancel:
    name: str
    quantity: int
    why: str = field(default="", compare=False)
    of_a_quote: bool = False

    def __str__(self) -> str:
        return f"cancel {self.name} {self.quantity}{_comment(self.why)}"


@dataclass(frozen=True)
class Reject:
    name: str
    why: str = field(default="", compare=False)

    def __str__(self) -> str:
        return f"reject {self.name}{_comment(self.why)}"


@dataclass(frozen=True)
class Published:
    """A notice. Its side and price are canonical, whichever way round `instrument` is written."""

    kind: NoticeKind
    instrument: Instrument
    side: Side
    price: Cents
    fields: dict[str, int]

    def __str__(self) -> str:
        name, sign = self.instrument.name, self.instrument.sign
        side, price = Side(self.side * sign).name.lower(), format_price(self.price * sign)
        fields = "".join(f" {key}={value}" for key, value in self.fields.items())
        return f"notice {self.kind} {name} {side} {price}{fields}"


@dataclass(frozen=True)
class Engaged:
    name: str
    protection: str

    def __str__(self) -> str:
        return f"engaged {self.name} {self.protection}"


@dataclass(frozen=True)
class RiskAlert:
    group: str
    metric: str
    what: str

    def __str__(self) -> str:
        return f"risk {self.group} {self.metric} {self.what}"


def risk_alerts(group: str, metric: str, code: str) -> list["Outcome"]:
    """A notice that only repeats the operator's step is no outcome."""
    change = Change(code)
    is_alert = change in (Change.ENGAGED, Change.WARNING)
    return [RiskAlert(group, metric, change.name.lower())] if is_alert else []


Outcome = Fill | Cancel | Reject | Published | Engaged | RiskAlert


def _comment(why: str) -> str:
    return f"  # {why}" if why else ""


def summed(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Add up the fills of one order at one price and exchange, and the cancels of one order."""
    totals: dict[object, Outcome] = {}
    for index, outcome in enumerate(outcomes):
        if isinstance(outcome, Fill | Cancel):
            key = replace(outcome, quantity=0)
            before = totals.get(key)
            so_far = before.quantity if isinstance(before, Fill | Cancel) else 0
            totals[key] = replace(outcome, quantity=so_far + outcome.quantity)
        else:
            totals[index] = outcome
    return list(totals.values())


def compared(listed: Sequence[Outcome], seen: Iterable[Outcome]) -> list[Outcome]:
    """The cancel of a market maker's quote counts only in a step that lists one for that maker."""
    makers = {one.name for one in listed if isinstance(one, Cancel) and one.of_a_quote}
    return [
        one
        for one in seen
        if not (isinstance(one, Cancel) and one.of_a_quote) or one.name in makers
    ]


def _agree(listed: Outcome, seen: Outcome) -> bool:
    if isinstance(listed, Published) and isinstance(seen, Published):
        return (
            (listed.kind, listed.instrument.key) == (seen.kind, seen.instrument.key)
            and (listed.side, listed.price) == (seen.side, seen.price)
            and listed.fields.items() <= seen.fields.items()
        )
    return listed == seen


def pair_off(listed: Sequence[Outcome], seen: Sequence[Outcome]) -> dict[int, int]:
    """Match as many outcomes as can be. Returns the index in `listed` for each one in `seen`.

    A notice that gives few fields may agree with several, so a first choice may have to give way.
    """
    pairs: dict[int, int] = {}

    def place(wanted: int, tried: set[int]) -> bool:
        fits = [n for n, outcome in enumerate(seen) if _agree(listed[wanted], outcome)]
        for index in sorted(fits, key=pairs.__contains__):
            if index not in tried:
                tried.add(index)
                if index not in pairs or place(pairs[index], tried):
                    pairs[index] = wanted
                    return True
        return False

    for wanted in range(len(listed)):
        place(wanted, set())
    return pairs
