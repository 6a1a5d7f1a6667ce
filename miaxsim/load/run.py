"""A run from start to finish, as the main process sees it."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from functools import partial
from itertools import count, cycle, islice
from random import Random
from typing import Any, Final

import psutil
from msgspec.structs import replace

from config.venue import venue_profile
from miaxsim.api.client import ControlClient, ControlClientError
from miaxsim.client.tls import Tls
from miaxsim.load import pipes
from miaxsim.load.checks import TITLES, Check, Failures
from miaxsim.load.metrics import Scrape
from miaxsim.load.pipes import Command, Tally, WorkerState
from miaxsim.load.plan import LoadError, Plan
from miaxsim.load.readers import FeedReader
from miaxsim.load.results import Counts, Outcome, Point, Results
from miaxsim.load.score import Score, days
from miaxsim.load.senders import Sender, senders
from miaxsim.load.survey import Json, is_deserted, kinds_lacking, pick_series, take_survey
from miaxsim.load.tape import Tape
from miaxsim.subscriber import FeedError
from miaxwire.feeds.channels import channel_name

_POLL_SECONDS: Final = 0.02
_STATUS_SECONDS: Final = 0.5
_GRACE_SECONDS: Final = 1
_REPRICE_SECONDS: Final = 3
_OPENING_SECONDS: Final = 3  # after a change of day; then the series are forced open
_BUSIEST_FIRST: Final = ("TOM", "MOR", "PLF", "CTOM", "AISX", "AIS")


class Run:
    """Making one asks the exchange what it lists, and raises LoadError or ControlClientError."""

    def __init__(
        self, plan: Plan, url: str, host: str, token: str | None = None, tls: Tls | None = None
    ) -> None:
        self._url = url
        self._token = token
        self._client = ControlClient(self._url, token)
        self._status: Json = self._client.get("/api/status")
        self.venue: str = self._status["venue"]
        self._survey = replace(take_survey(self._client, host, self._status), tls=tls)
        self._series = self._survey.series
        lacking = kinds_lacking(self._status, self._survey)
        self._left_out = [kind for kind in plan.mix if kind in lacking]
        mix = {kind: weight for kind, weight in plan.mix.items() if kind not in lacking}
        if not mix:
            raise LoadError(f"the mix has nothing that this market on {self.venue} takes")
        self.plan = replace(plan, mix=mix)
        self.score = Score(plan)
        self._failures = Failures()
        self._channels: int = max(one["channel"] for one in self._client.get("/api/feeds"))
        self._tape = Tape(self._failures, self._channels)
        self._senders: list[Sender] = []
        self._readers = self._make_readers()
        self._start = 0.0
        self._stopped = ""
        self._abandoned = False
        self._error: Exception | None = None
        self._memory_bytes = 0

    def interrupt(self) -> None:
        """Wind down. The second time, wait for nothing."""
        self._abandoned = bool(self._stopped)
        self._stopped = self._stopped or "interrupted"

    async def go(self, on_point: Callable[[Point], None]) -> Results:
        tasks: list[asyncio.Task[None]] = []
        async with senders(self.plan, self._survey) as self._senders:
            try:
                tasks += [self._spawn(sender.listen(self._take)) for sender in self._senders]
                tasks += [self._spawn(reader.run()) for reader in self._readers]
                await self._join()
                return await self._measure(on_point)
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.gather(*tasks, return_exceptions=True)
                self._client.close()

    async def _join(self) -> None:
        def joined() -> bool:
            return self._all_at(WorkerState.READY) and all(one.expected for one in self._readers)

        in_time = await self._until(
            lambda: joined() or bool(self._stopped), self.plan.patience + 30
        )
        if self._error is not None:
            raise self._error
        if self._stopped or not in_time:
            raise LoadError(f"{self._stopped or 'timed out'} before all had logged on")

    async def _measure(self, on_point: Callable[[Point], None]) -> Results:
        plan, score = self.plan, self.score
        first = self._status = await self._get("/api/status")
        deserted = await asyncio.to_thread(is_deserted, self._client, self._survey)
        before = await self._scrape()
        started, self._start, cpu = time.time(), time.monotonic(), self._cpu_seconds()
        self._tell(pipes.Start(self._start))
        watching = [self._spawn(self._watch()), self._spawn(self._plot(on_point))]
        events = [
            self._spawn(self._every(plan.disconnect_every, partial(self._drop, Random(plan.seed)))),
            self._spawn(self._every(plan.roll_every, self._roll)),
        ]
        try:
            await self._until(self._must_stop, plan.seconds)
            # What is due by now may still be on its way out.
            await self._until(lambda: self._must_stop() or self._all_sent(), _GRACE_SECONDS)
            seconds = max(time.monotonic() - self._start, 0.001)
            self._tell(pipes.Stop())
            used = [
                (now - then) / seconds for now, then in zip(self._cpu_seconds(), cpu, strict=True)
            ]
            answered, after = score.answered, await self._scrape()
            await self._until(lambda: self._all_at(WorkerState.FINISHED), 3 * plan.patience)
        finally:
            for task in watching + events:
                task.cancel()
        await self._reconcile(first["orders"] if deserted else None)

        by_kind = {kind: values.summary() for kind, values in score.latency_by_kind.items()}
        counts, examples = self._failures.counts, self._failures.examples
        return Results(
            reconciled=not counts,
            stopped=self._stopped,
            venue=self.venue,
            started=started,
            seconds=round(seconds, 2),
            plan=plan,
            left_out=self._left_out,
            series=len(self._series),
            checks=[Outcome(c, TITLES[c], counts.get(c, 0), examples.get(c, [])) for c in Check],
            rate=round(answered / seconds, 1),
            sent=dict(score.sent),
            latency=score.latency.summary(),
            latency_by_kind={kind: summary for kind, summary in by_kind.items() if summary},
            refusals=dict(score.refusals.most_common()),
            counts=Counts(**score.counts),
            volume=self._tape.volume,
            timers=after.timers_since(before) if before and after else None,
            exchange_cpu=(
                round((after.cpu_seconds - before.cpu_seconds) / seconds, 3)
                if before and after
                else None
            ),
            days=days(score.timeline),
            generator=score.generator(max(used[1:]), used[0], self._memory_bytes),
            timeline=score.timeline,
        )

    async def _reconcile(self, first_order_id: int | None) -> None:
        """Wait for all that the exchange has sent. The id is given if its books were empty."""
        complete = False
        if not self._abandoned:
            try:
                status = await self._get("/api/status")
                last = {
                    channel_name(feed["name"], feed["channel"]): feed["sequence"]
                    for feed in await self._get("/api/feeds")
                }
                complete = await self._catch_up(status["trades"], last)
            except ControlClientError as error:
                self._give_up(error)
        self._tell(pipes.Quit())
        self._abandoned = False
        await self._until(lambda: self._all_at(WorkerState.GONE), self.plan.patience)
        if complete:
            self._tape.reconcile(status["trades"], feed_is_complete=True)
            ours = self.score.counts["order_ids"]
            if first_order_id is not None and status["orders"] - first_order_id <= ours:
                self._tape.insist_on_both_sides()
        else:
            self._failures.add(Check.TRADES, "the last trades could not be checked")

    async def _catch_up(self, trade_id: int, last: dict[str, int]) -> bool:
        def behind() -> list[FeedReader]:
            return [
                one for one in self._readers if one.expected <= last[one.stream] and not one.lost
            ]

        self._tell(pipes.Mark(trade_id))
        await self._until(lambda: self._mark() >= trade_id and not behind(), self.plan.patience)
        for reader in behind():
            reader.fail(f"numbers {reader.expected} to {last[reader.stream]} never came")
        tapes = self._readers[: self._channels]
        return self._mark() >= trade_id and all(one.expected > last[one.stream] for one in tapes)

    def _make_readers(self) -> list[FeedReader]:
        """The first are the run's own, for the trades. The rest take feeds and channels in turn."""
        shared = self._survey, self._failures, self.score.counts
        offered = venue_profile(self._status["venue"]).feeds
        numbers = range(1, self._channels + 1)
        places = cycle((one, n) for n in numbers for one in _BUSIEST_FIRST if one in offered)
        return [
            FeedReader("the trade check", "TOM", n, *shared, partial(self._tape.read, channel=n))
            for n in numbers
        ] + [
            FeedReader(f"subscriber {place}", feed, n, *shared)
            for place, (feed, n) in enumerate(islice(places, self.plan.subscribers), 1)
        ]

    def _take(self, tally: Tally) -> None:
        self.score.add(tally)
        self._failures.merge(tally.failures)
        self._tape.add(tally.fills)

    async def _watch(self) -> None:
        repriced_at = time.monotonic()
        while True:
            await asyncio.sleep(_STATUS_SECONDS)
            self._tape.reconcile(self._mark())
            day, self._status = self._status["trade_date"], await self._get("/api/status")
            self._tell(pipes.Mark(self._status["trades"]))
            is_new_day = self._status["trade_date"] != day
            if is_new_day:
                self.score.start_day()
            is_stale = self._status["flow"] and time.monotonic() > repriced_at + _REPRICE_SECONDS
            if is_new_day or is_stale:
                repriced_at = time.monotonic()
                await self._reprice()

    async def _reprice(self) -> None:
        picked = await asyncio.to_thread(pick_series, self._client, self._status, self._series)
        symbols = {one.contract.symbol for one in self._survey.series}
        self._series = [one for one in picked if one.contract.symbol in symbols] or self._series
        self._tell(pipes.Reprice(self._series))

    async def _plot(self, on_point: Callable[[Point], None]) -> None:
        processes = [psutil.Process(), *(psutil.Process(one.process.pid) for one in self._senders)]
        for number in count(1):
            await asyncio.sleep(self._start + number * self.score.interval - time.monotonic())
            seconds = time.monotonic() - self._start
            if seconds > (number + 0.5) * self.score.interval:
                continue  # we were held up, and a sliver of an interval would show a wild rate
            unanswered = sum(one.latest.unanswered for one in self._senders)
            open_orders = sum(one.latest.open_orders for one in self._senders)
            on_point(
                self.score.plot(seconds, unanswered, open_orders, self._status["memory_bytes"])
            )
            with suppress(psutil.Error):
                held = sum(process.memory_info().rss for process in processes)
                self._memory_bytes = max(self._memory_bytes, held)

    async def _every(self, period: float, act: Callable[[], Awaitable[None]]) -> None:
        for number in count(1):
            if not 0 < number * period < self.plan.seconds:
                return
            await asyncio.sleep(self._start + number * period - time.monotonic())
            if not self._stopped:
                await act()

    async def _drop(self, random: Random) -> None:
        place, sender = divmod(random.randrange(self.plan.sessions), self.plan.processes)
        self._senders[sender].tell(pipes.Drop(place))
        if self.plan.subscribers:
            random.choice(self._readers[self._channels :]).drop(self.plan.seconds_away)

    async def _roll(self) -> None:
        status = await asyncio.to_thread(self._client.post, "/api/day/roll")
        for patient in (True, False):
            if all(one.open for one in await asyncio.to_thread(pick_series, self._client, status)):
                return
            if patient:
                await asyncio.sleep(_OPENING_SECONDS)
        await asyncio.to_thread(self._client.post, "/api/day/open", force=True)

    def _must_stop(self) -> bool:
        if self._failures.counts:
            self._stopped = self._stopped or "a check failed"
        return bool(self._stopped)

    def _all_sent(self) -> bool:
        return self.score.sent.total() >= self.plan.messages

    def _all_at(self, state: WorkerState) -> bool:
        return all(sender.latest.state is state for sender in self._senders)

    def _mark(self) -> int:
        return min(sender.latest.mark for sender in self._senders)

    def _cpu_seconds(self) -> list[float]:
        return [time.process_time(), *(sender.latest.cpu_seconds for sender in self._senders)]

    def _tell(self, command: Command) -> None:
        for sender in self._senders:
            sender.tell(command)

    async def _get(self, path: str) -> Json:
        return await asyncio.to_thread(self._client.get, path)

    async def _scrape(self) -> Scrape | None:
        return await asyncio.to_thread(Scrape.take, self._url, self._token, self.plan.patience)

    async def _until(self, holds: Callable[[], bool], seconds: float) -> bool:
        give_up_at = time.monotonic() + seconds
        while not holds() and not self._abandoned and time.monotonic() < give_up_at:
            await asyncio.sleep(_POLL_SECONDS)
        return holds()

    def _spawn(self, job: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        def done(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and isinstance(error := task.exception(), Exception):
                self._give_up(error)

        task = asyncio.create_task(job)
        task.add_done_callback(done)
        return task

    def _give_up(self, error: Exception) -> None:
        is_expected = isinstance(error, LoadError | ControlClientError | FeedError)
        self._error = self._error or error
        self._stopped = self._stopped or (str(error) if is_expected else repr(error))
        self._abandoned = True
