"""What the journal records beside the engine's events. Tags from 100 up are for these."""

from functools import reduce
from operator import or_
from typing import Any

from engine.events import Event
from gateway.clearing.records import Cleared as Cleared  # these have tags 112 and 113
from gateway.clearing.records import ClearingDayBegan as ClearingDayBegan
from gateway.risk.events import RiskGroupSet as RiskGroupSet  # these have tags 110 and 111
from gateway.risk.events import RiskNotice as RiskNotice


class SessionListed(Event, frozen=True, tag=100):
    """The operator added a session."""

    name: str
    settings: str  # the keys that were given, as JSON


class SessionRemoved(Event, frozen=True, tag=101):
    """A session is gone, with its numbers. Its name may come back as a new session."""

    name: str


class ClassAdded(Event, frozen=True, tag=102):
    """The operator listed a new root. The order of these decides the feeds' channels."""

    symbol: str


class OpeningHeld(Event, frozen=True, tag=103):
    """The operator has begun the day, and left it in pre-open."""


class TimePassed(Event, frozen=True, tag=104):
    """The exchange was running, and its clock had come so far."""


class SpeedSet(Event, frozen=True, tag=105):
    speed: float


class FlowSet(Event, frozen=True, tag=106):
    running: bool


class UnderlyingMoved(Event, frozen=True, tag=107):
    """Where the simulation has it. Prices are fine."""

    symbol: str
    price: int
    anchor: int  # what it is drawn back to
    volatility: int  # in hundredths of a percent


class RecordingChanged(Event, frozen=True, tag=108):
    exchanges: list[str]  # those whose quotes it has played
    began: int | None  # when market.away_file would have begun, if that is what plays


class EditionSet(Event, frozen=True, tag=109):
    edition: int


AnyRecord: Any = reduce(or_, Event.__subclasses__())
