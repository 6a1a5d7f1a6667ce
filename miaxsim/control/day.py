"""The trading day, the clock and the simulated flow."""

import asyncio
import time
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version

import psutil

from engine.commands import Close, Command, ForceOpen, Halt, Resume, UnderlyingOpened
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError, refusing
from miaxsim.control.house import operate
from miaxsim.control.instruments import Instruments
from miaxsim.control.part import Part
from miaxsim.control.values import Time
from miaxsim.exchange.runtime import Runtime
from miaxsim.exchange.timekeeper import note_the_time
from miaxsim.store.records import FlowSet, SpeedSet
from miaxwire.terms import MILLISECOND, Phase

_VERSION = version("miaxsim")
_LINGER_SECONDS = 5
MAX_SPEED = 100
MAX_STEP_MS = 86_400_000
# The flow acts at every instant that a step passes, and nobody else is served meanwhile.
MAX_STEP_MS_WITH_FLOW = 60_000

WHERE_IT_STANDS = {
    Phase.PRE_OPEN: "it has not opened yet",
    Phase.TRADING: "it is trading",
    Phase.HALTED: "it is halted",
    Phase.CLOSED: "it has closed; roll the day or reset the market",
}


@dataclass(frozen=True, slots=True)
class ClassStatus:
    symbol: str
    underlying: str
    phase: Phase
    ticks: str
    series: int
    expiries: list[date]


@dataclass(frozen=True, slots=True)
class Status:
    version: str
    venue: str
    title: str
    edition: int
    dialect: str  # of guests, and of sessions that name none
    complex_orders: bool
    opening_imbalances: bool
    trade_date: date
    day: str  # it changes at a restart, a roll and a reset
    time: Time
    speed: float
    flow: bool
    orders: int  # the last id given to an order or a quote
    trades: int
    logged_on: int
    certifying: bool
    report: str  # where a certification or a soak will put its report
    memory_bytes: int
    ports: dict[str, int]
    classes: list[ClassStatus]


class Day(Part):
    """A command goes to all the roots of an underlying. With no symbol, it goes to every class."""

    def __init__(self, runtime: Runtime, instruments: Instruments) -> None:
        super().__init__(runtime, instruments)
        self._started = time.time_ns() // MILLISECOND
        self._followed_until = 0.0

    def status(self) -> Status:
        """The venue, the clock, and where each class is in its day."""
        exchange, runtime = self._exchange, self._runtime
        orders, _, trades, *_ = exchange.ids.last()
        return Status(
            version=_VERSION,
            venue=exchange.settings.venue,
            title=exchange.settings.profile.title,
            edition=exchange.settings.edition,
            dialect=exchange.settings.fix.dialect,
            complex_orders=exchange.settings.profile.complex_orders,
            opening_imbalances=exchange.settings.profile.opening == "auction",
            trade_date=exchange.trade_date,
            day=f"{self._started}.{exchange.gateway.clerk.day.number}",
            time=exchange.now(),
            speed=exchange.clock.speed,
            flow=runtime.simulation.running,
            orders=orders,
            trades=trades,
            logged_on=sum(session.logged_on for session in exchange.gateway.fix.sessions.values()),
            certifying=runtime.certification is not None,
            report=runtime.report,
            memory_bytes=psutil.Process().memory_info().rss,
            ports=dict(runtime.ports),
            classes=[self._class_status(symbol) for symbol in exchange.classes],
        )

    def open(self, symbol: str | None = None, force: bool = False) -> None:
        """Open the underlying, which starts the opening process."""
        command = ForceOpen() if force else UnderlyingOpened()
        self._command("open", symbol, command, Phase.PRE_OPEN, Phase.TRADING)

    def halt(self, symbol: str | None = None) -> None:
        """Halt trading. Quotes are removed, and orders stay."""
        self._command("halt", symbol, Halt(), Phase.PRE_OPEN, Phase.TRADING)

    def resume(self, symbol: str | None = None) -> None:
        """Lift a halt. The series reopen by the opening process."""
        self._command("resume", symbol, Resume(), Phase.HALTED)

    def close(self, symbol: str | None = None) -> None:
        """Close. Day orders and quotes expire."""
        self._command("close", symbol, Close(), Phase.PRE_OPEN, Phase.TRADING, Phase.HALTED)

    def roll(self, open: bool = True) -> None:
        """Close, and start the next trading day. GTC orders carry over."""
        self._runtime.day.roll()
        self._open_or_hold(open)

    def reset(self, open: bool = True) -> None:
        """Wipe orders, quotes, strategies, ClOrdIDs and faults. Sessions stay logged on."""
        for session in self._exchange.gateway.fix.sessions.values():
            session.clear_faults()
            session.end_lockout()
        for stream in self._exchange.feeds.streams.values():
            stream.faults.clear()
        gateway = self._exchange.gateway
        for user in (*gateway.express.streams.values(), *gateway.clearing.streams.values()):
            user.faults.clear()
        self._runtime.day.reset()
        self._open_or_hold(open)

    def step(self, ms: int) -> None:
        """Move the clock forward. Timers fire on the way, in order."""
        self._refuse_in_lockstep()
        if not 0 < ms <= MAX_STEP_MS:
            raise ControlError(f"a step must be from 1 to {MAX_STEP_MS:,} ms")
        if ms > MAX_STEP_MS_WITH_FLOW and self._runtime.simulation.running:
            raise ConflictError(
                f"a step is at most {MAX_STEP_MS_WITH_FLOW:,} ms while the simulated flow runs; "
                "stop the flow first"
            )
        self._exchange.step_clock(ms * MILLISECOND)
        note_the_time(self._exchange)

    def set_speed(self, speed: float) -> None:
        """Hold the exchange's clock, or run it at a multiple of real time."""
        self._refuse_in_lockstep()
        if not (speed == 0 or 1 / MAX_SPEED <= speed <= MAX_SPEED):
            raise ControlError(f"the speed must be 0, or from {1 / MAX_SPEED} to {MAX_SPEED}")
        self._exchange.clock.set_speed(speed)
        self._exchange.announce(SpeedSet(self._exchange.now(), speed))
        self._exchange.commit()

    def set_flow(self, running: bool) -> None:
        """Start or stop the simulated market. Stopping leaves its quotes and orders standing."""
        simulation = self._runtime.simulation
        if running and not simulation.running:
            simulation.start()
        elif simulation.running and not running:
            simulation.stop()
        self._exchange.announce(FlowSet(self._exchange.now(), running))
        self._exchange.commit()

    def certification(self) -> dict[str, object]:
        """The progress of `miaxsim certify`, if that is what runs this exchange."""
        if self._runtime.certification is None:
            raise NotFoundError("no certification is running; `miaxsim certify` starts one")
        is_finished = self._runtime.certification.get("finished")
        self._followed_until = 0 if is_finished else time.monotonic() + _LINGER_SECONDS
        return self._runtime.certification

    async def linger(self) -> None:
        """Let a console that follows a certification see its end, before the port closes."""
        is_finished = (self._runtime.certification or {}).get("finished")
        while is_finished and time.monotonic() < self._followed_until:
            await asyncio.sleep(_LINGER_SECONDS / 100)

    def answer(self, value: str) -> None:
        """Answer the question that `miaxsim certify` has put to a person."""
        if self._runtime.answer is None:
            raise NotFoundError("no certification is running; `miaxsim certify` starts one")
        with refusing(ValueError):
            self._runtime.answer(value)

    def _refuse_in_lockstep(self) -> None:
        if self._runtime.lockstep.holds_the_clock:
            raise ConflictError("in lockstep the clock follows the members (lockstep.members)")

    def _open_or_hold(self, open: bool) -> None:
        day = self._runtime.day
        (day.open if open else day.hold)()

    def _command(self, verb: str, symbol: str | None, command: Command, *phases: Phase) -> None:
        classes = list(self._exchange.classes.values())
        if symbol is not None:
            classes = self._instruments.roots(symbol)
        able = [option_class for option_class in classes if option_class.phase in phases]
        if not able:
            first = classes[0]
            raise ConflictError(f"cannot {verb} {first.symbol}: {WHERE_IT_STANDS[first.phase]}")
        for option_class in able:
            operate(self._exchange, option_class.symbol, command)

    def _class_status(self, symbol: str) -> ClassStatus:
        instruments = self._instruments
        return ClassStatus(
            symbol=symbol,
            underlying=instruments.rules(symbol).underlying,
            phase=instruments.option_class(symbol).phase,
            ticks=instruments.rules(symbol).ticks,
            series=len(instruments.listed(symbol)),
            expiries=instruments.expiries(symbol),
        )
