"""A sending process. It takes commands on standard input, and tallies on standard output."""

import asyncio
import gc
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import cycle
from typing import Final

from miaxsim.client.message import utc_timestamp
from miaxsim.event_loop import run
from miaxsim.load import pipes
from miaxsim.load.checks import Check
from miaxsim.load.flow import Flow
from miaxsim.load.maker import Maker
from miaxsim.load.pipes import Command, Setup, Tally, WorkerState
from miaxsim.load.plan import Kind, LoadError
from miaxsim.load.session import Session
from miaxsim.subscriber import FeedError, Subscriber

MOST_UNANSWERED: Final = 50_000  # past it, messages wait their turn, and the wait is measured
_TURN: Final = 200  # messages sent before the sockets are read again
_SHORTEST_SLEEP: Final = 0.001  # the event loop's timers count whole milliseconds
_TALLY_SECONDS: Final = 0.05
_PROBE_SECONDS: Final = 0.25
_PROBE_TURNS: Final = 20
_LOGOUT_SECONDS: Final = 2


class Worker:
    def __init__(self, setup: Setup, output: asyncio.WriteTransport) -> None:
        self._plan = plan = setup.plan
        self._survey = setup.survey
        self._place = setup.place
        self._output = output
        self._tally = Tally()
        has_maker = Kind.BULK_QUOTES in plan.mix
        self._makers = [Maker(plan, setup.place, setup.survey, self._tally)] if has_maker else []
        self._flow = Flow(plan, setup.place, setup.survey.series, *self._makers)
        numbers = range(setup.place + 1, plan.sessions + 1, plan.processes)
        self._sessions = [
            Session(f"{plan.prefix}{n}", setup.survey, self._tally, plan.patience) for n in numbers
        ]
        self._start: asyncio.Future[float] = asyncio.get_running_loop().create_future()
        self._stop_at = float("inf")
        self._mark = 0
        self._to_drop: set[Session] = set()
        self._given_up: set[Session] = set()

    async def serve(self, commands: asyncio.StreamReader) -> None:
        try:
            async with asyncio.TaskGroup() as group:
                jobs = [self._drive(), self._keep_tally(), self._keep_watch()]
                jobs += [session.run() for session in self._sessions]
                jobs += [maker.run() for maker in self._makers]
                tasks = [group.create_task(job) for job in jobs]
                await self._obey(commands)
                for task in tasks:
                    task.cancel()
                with suppress(TimeoutError):
                    async with asyncio.timeout(_LOGOUT_SECONDS):
                        await asyncio.gather(*(one.log_out() for one in self._sessions))
                for maker in self._makers:
                    maker.drop()  # which cancels its quotes
        except* (LoadError, FeedError) as errors:
            self._tally.error = str(errors.exceptions[0])
        for session in self._sessions:
            session.blotter.close()
        self._tally.state = WorkerState.GONE
        self._send_tally()

    async def _obey(self, commands: asyncio.StreamReader) -> None:
        while True:
            match await pipes.read(commands, Command):
                case pipes.Start(at):
                    self._start.set_result(at)
                case pipes.Reprice(series):
                    self._flow.reprice(series)
                    for maker in self._makers:
                        maker.reprice(series)
                case pipes.Mark(trade_id):
                    self._mark = trade_id
                case pipes.Drop(place):
                    self._to_drop.add(self._sessions[place])
                case pipes.Stop():
                    self._stop_at = min(self._stop_at, time.monotonic())
                case _:
                    return

    async def _drive(self) -> None:
        if Kind.RESPONSES not in self._plan.mix:
            return await self._trade()
        host, ports = self._survey.host, self._survey.ports
        feed = Subscriber(
            host,
            ports["feed"],
            "AIS",
            start=0,
            refresh=True,
            gapfill_port=ports["gapfill"],
            channel="all",
        )
        async with feed, asyncio.TaskGroup() as group:
            listening = group.create_task(self._listen(feed))
            await self._trade()
            listening.cancel()
        if feed.counts.gaps:
            self._tally.failures.add(Check.FEEDS, f"AIS had {feed.counts.gaps} gaps")
        return None

    async def _listen(self, feed: Subscriber) -> None:
        async for message in feed:
            if notice := message.notice():
                self._flow.hear(notice, feed.names)

    async def _trade(self) -> None:
        sessions = self._sessions
        await self._until(lambda session: session.ready)
        await self._until(lambda _: all(maker.ready for maker in self._makers))
        gc.freeze()  # a full collection would be measured as the exchange's latency
        self._tally.state = WorkerState.READY
        await self._send_on_schedule(await self._start)
        await self._until(lambda session: session.ready and not session.blotter.unanswered)
        await self._until(lambda _: not any(maker.unanswered for maker in self._makers))
        give_up_at = time.monotonic() + self._plan.patience
        while sessions and time.monotonic() < give_up_at:
            for session in sessions:
                if session.ready:
                    session.sweep()
            await asyncio.sleep(_PROBE_SECONDS)
            sessions = [one for one in sessions if one.blotter.orders and one not in self._given_up]
        self._tally.state = WorkerState.FINISHED

    async def _until(self, holds: Callable[[Session], bool]) -> None:
        while not all(holds(one) or one in self._given_up for one in self._sessions):
            await asyncio.sleep(_TALLY_SECONDS)

    async def _send_on_schedule(self, start: float) -> None:
        """Open loop: a message is due when the plan says, whatever became of those before it."""
        plan, send, random, lags = self._plan, self._flow.send, self._flow.random, self._tally.lags
        index, end, step, offset = self._place, plan.messages, plan.processes, plan.due
        due = start + offset(index)
        held_until = 0.0  # the last moment at which the exchange kept us from sending
        while index < end and (now := time.monotonic()) < self._stop_at:
            ready = [session for session in self._sessions if session.ready]
            if not ready or self._unanswered() >= MOST_UNANSWERED:
                held_until = now
            elif due <= now:
                sending_time, used = utc_timestamp(), []
                for _ in range(_TURN):
                    session = ready[int(random() * len(ready))]
                    if not session.outbox:
                        used.append(session)
                    send(session, due, sending_time)
                    if due > held_until:
                        lags.append(int((now - due) * 1e6))
                    index += step
                    due = start + offset(index)
                    if due > now or index >= end:
                        break
                self._drop_and_flush(used)
            wait = due - time.monotonic()
            is_behind = wait < -_SHORTEST_SLEEP and held_until != now
            await asyncio.sleep(0 if is_behind else min(max(wait, _SHORTEST_SLEEP), _PROBE_SECONDS))
        while index < end and start + offset(index) < min(self._stop_at, start + plan.seconds):
            self._tally.counts["unsent"] += 1
            index += step

    def _drop_and_flush(self, used: list[Session]) -> None:
        """A session is dropped with a message in hand, so that it has something to resend."""
        for session in used:
            if session in self._to_drop:
                self._to_drop.remove(session)
                session.step_away(self._plan.seconds_away)
            session.flush()

    async def _keep_watch(self) -> None:
        patience = self._plan.patience
        while True:
            await asyncio.sleep(_PROBE_SECONDS)
            long_ago = time.monotonic() - patience
            for maker in self._makers:
                maker.check_age(long_ago, f"no answer in {patience:g} s")
            for session in self._sessions:
                if session in self._given_up:
                    continue
                if not session.ready:
                    session.probe(self._mark)
                is_away = not session.ready and session.left_at < long_ago
                if is_away or session.heard_at < long_ago:
                    why = session.trouble or "the exchange is silent"
                    if not session.joined:
                        raise LoadError(f"{session.member} cannot log on: {why}")
                    text = f"{session.member}: out of touch for {patience:g} s: {why}"
                    self._tally.failures.add(Check.SESSIONS, text)
                    self._given_up.add(session)
                elif not session.blotter.check_age(long_ago, f"in {patience:g} s"):
                    self._given_up.add(session)

    async def _keep_tally(self) -> None:
        """Sessions probe in turn: all at once would be a burst that the plan did not ask for."""
        for turn in cycle(range(_PROBE_TURNS)):
            await asyncio.sleep(_TALLY_SECONDS)
            is_finished = self._tally.state is WorkerState.FINISHED
            for session in self._sessions if is_finished else self._sessions[turn::_PROBE_TURNS]:
                session.probe(self._mark)
            for maker in self._makers if is_finished or not turn else ():
                maker.probe(self._mark)
            self._send_tally()

    def _send_tally(self) -> None:
        tally = self._tally
        tally.mark = min([one.mark for one in self._sessions] + [one.mark for one in self._makers])
        tally.unanswered = self._unanswered()
        tally.open_orders = sum([len(session.blotter.orders) for session in self._sessions])
        tally.cpu_seconds = time.process_time()
        if not self._output.is_closing():
            self._output.write(pipes.packed(tally))
        tally.clear()

    def _unanswered(self) -> int:
        over_fix = sum([len(session.blotter.unanswered) for session in self._sessions])
        return over_fix + sum([len(maker.unanswered) for maker in self._makers])


async def _work() -> None:
    loop, commands = asyncio.get_running_loop(), asyncio.StreamReader()
    await loop.connect_read_pipe(lambda: asyncio.StreamReaderProtocol(commands), sys.stdin)
    output, _ = await loop.connect_write_pipe(asyncio.Protocol, sys.stdout)
    if setup := await pipes.read(commands, Setup):
        await Worker(setup, output).serve(commands)
    while output.get_write_buffer_size() and not output.is_closing():
        await asyncio.sleep(_TALLY_SECONDS)


def main() -> None:
    run(_work())
