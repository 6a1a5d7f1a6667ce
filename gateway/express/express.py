"""MEI or MEO, as the gateway and each connection see it."""

import struct
from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import Any, Final

from engine import events as e
from engine import finished
from engine.commands import OpenOrder
from engine.makers.commands import Disconnect
from engine.routine import is_routine
from gateway.backend import Surroundings, busy_among
from gateway.express.blocks import Blocks
from gateway.express.choices import Choices
from gateway.express.context import Context
from gateway.express.equotes import EQuotes
from gateway.express.news import News
from gateway.express.notifications import CopyFill, Notifications
from gateway.express.orders import Orders
from gateway.express.quotes import Quotes
from gateway.express.risk import Purges
from gateway.express.users import User
from gateway.risk.events import RiskNotice
from gateway.risk.monitor import Monitor
from gateway.streams.service import StreamService
from gateway.traffic import Traffic
from miaxwire.express.messages import decode
from miaxwire.layout import padded
from miaxwire.serving.findings import Topic
from miaxwire.terms import SECOND

_Handler = Callable[[User, bytes], None]
_Reporters = dict[type[e.Event], Callable[[Any], None]]

_PURGES: Final = (b"xq", b"xk")


class Express(StreamService[User]):
    def __init__(self, around: Surroundings, copy_fill: CopyFill, risk: Monitor) -> None:
        self.context: Final = Context(around, risk)
        context, settings = self.context, around.settings
        super().__init__(
            name="express",
            protocol=settings.profile.express.protocol,
            settings=settings.express_server,
            login_topic=Topic.EXPRESS_LOGIN,
            topic=Topic.EXPRESS,
            batch=context.batch,
            around=around,
            streams=context.users,
        )
        self._news = news = News(context)
        self._around = around
        self._purges = Purges(context)
        self._notifications = told = Notifications(context, copy_fill)
        blocks, choices, equotes = Blocks(context), Choices(context), EQuotes(context)
        handlers: dict[str, _Handler] = {
            "eq": equotes.receive,
            "ce": equotes.receive,
            "lm": Orders(context).bulk,
            "xq": blocks.mass_cancel,
            "xk": blocks.both_markets,
            "PC": blocks.both_markets,
            "PX": blocks.simple_reset,
            "P1": blocks.meo_reset,
            "SS": blocks.single_side,
            "AS": choices.arm,
            "RS": choices.arm,
            "2S": choices.arm2,
            "SA": choices.assignment,
            "SP": choices.self_trade,
        }
        if context.is_mei:
            handlers["qq"] = Quotes(context).bulk
        self._handlers: dict[bytes, tuple[int, _Handler]] = {
            letter.encode(): (context.layouts[letter].size, handlers[letter])
            for letter in context.responses
        }
        self._reporters: _Reporters = {
            e.DayStarted: self._day_started,
            e.MarketReset: self._market_reset,
            e.PhaseChanged: news.phase_changed,
            e.StrategyListed: news.strategy_listed,
            e.SeriesListed: news.series_listed,
            e.SeriesDelisted: news.series_delisted,
        }
        # These join the others at the first login, so that FIX alone pays nothing for them.
        self._of_interest: _Reporters = {
            e.Accepted: told.accepted,
            e.Rejected: told.rejected,
            e.Filled: told.filled,
            e.Cancelled: told.cancelled,
            e.Replaced: told.replaced,
            e.ChangeRejected: told.change_rejected,
            e.QuoteRejected: told.quote_rejected,
            e.QuoteFilled: told.quote_filled,
            e.QuoteCancelled: told.quote_cancelled,
            e.Refused: told.refused,
            e.ProtectionEngaged: told.protection_engaged,
            e.SlapEngaged: told.slap_engaged,
            e.SingleSideEngaged: told.single_side_engaged,
            RiskNotice: self._purges.notice,
        }

    def new_guest(self, username: str) -> User:
        return User(username, None, self._around, self.batch)

    def let_go(self, guest: User) -> None:
        self._news.audience.forget(guest)
        mpids = list(guest.mpids.values())
        for mpid in mpids:
            self.context.participants[mpid].users.remove(guest)
        self.context.release_mpids(mpids)

    def begin_visit(self, user: User) -> None:
        self._reporters.update(self._of_interest)
        if user.port_type != "purge":
            self._news.welcome(user)

    def end_visit(self, user: User) -> None:
        """Cancel on disconnect (Rule 519C), for each MPID that this leaves with no port."""
        context = self.context
        self._news.audience.leave(user)
        stand_ins = ("full",) if user.port_type == "full" else ("full", "limited")
        for mpid in user.mpids.values() if user.port_type != "purge" else ():
            participant = context.participants[mpid]
            if not any(
                o.client is not None and o.port_type in stand_ins for o in participant.users
            ):
                lockout = context.settings.express_server.lockout_seconds * SECOND
                user.locked_out_until = self.around.clock() + lockout if lockout else 0
                for symbol in participant.classes:
                    context.backend.submit(symbol, Disconnect(mpid))
        context.release_mpids(list(user.mpids.values()))

    def must_wait(self, user: User, message: bytes) -> bool:
        """A request waits for the end of its user's long cancel, or of one in its class."""
        backend = self.context.backend
        if user.waits_for:
            user.waits_for = busy_among(backend, user.waits_for)
        if not backend.busy or not message:
            return False
        return bool(user.waits_for or busy_among(backend, self._classes_named(message)))

    def receive(self, user: User, message: bytes) -> str:
        context, letter = self.context, message[:2]
        context.backend.run()
        known = self._handlers.get(letter)
        if known is None:
            return f"no request on {context.venue} has type {letter.decode('latin-1')!a}"
        if len(message) < known[0]:
            return f"message {letter.decode()} has {len(message)} bytes, and needs {known[0]}"
        if user.port_type == "purge" and letter not in _PURGES:
            return f"a purge port takes only mass cancels, and not {letter.decode()}"
        user.requests += 1
        context.batch.held = []
        known[1](user, message)
        return ""

    def report(self, events: list[e.Event]) -> None:
        reporters, has_users = self._reporters, bool(self.context.users)
        if has_users:
            self._notifications.begin(events)
        is_unused = e.Filled not in reporters
        for event in events:
            if not (is_unused and is_routine(event)):
                reporter = reporters.get(type(event))
                if reporter is not None:
                    reporter(event)
        if has_users:
            self._notifications.begin([])  # or they would be freed later, and out of the cache
            if self._purges.due:
                self._purges.send_those_done()

    def take_traffic(self, traffic: list[Traffic]) -> None:
        if self._news.is_due:
            self._news.catch_up()
        self.batch.take_traffic(traffic)

    def release(self) -> None:
        self.batch.release()

    def restore(
        self,
        open_orders: list[OpenOrder],
        spent: dict[str, dict[str, bytes]],
        day: date | None,
        spent_by: dict[str, int],
    ) -> None:
        """No order outlives a restart, but the day's ids stay used."""
        self._news.trade_date, mark = day, finished.express_ids_of("")
        self.start_day(day or date.max)
        taken, counts = self.context.open_orders.taken, Counter(spent_by)
        for key, client_ids in spent.items():
            if key.startswith(mark):
                taken(key.removeprefix(mark)).update(client_ids)
        for terms in [facts.order for facts in open_orders if facts.order.express]:
            packed = finished.pack_finished(terms, finished.CANCELLED)
            taken(terms.mpid)[terms.client_id] = packed
            counts[terms.member] += 1
        for name, user in self.streams.items():
            user.room.client_ids = counts[name]

    def open_order_ids(self, member: str) -> list[int]:
        """The oldest first."""
        orders = self.context.open_orders.orders
        return [order_id for order_id, order in orders.items() if order.terms.member == member]

    def _classes_named(self, message: bytes) -> list[str]:
        context = self.context
        try:
            request = decode(context.layouts[message[:2].decode("latin-1")], message)
        except (KeyError, struct.error):
            return []  # it is refused unread
        symbols = list(context.roots.get(padded(request.get("underlying") or "", 11), ()))
        if strategy := context.strategies.get(request.get("strategy_id", 0)):
            symbols.append(strategy[0])
        for part in request.get("entries", [request]):
            if contract := context.backend.directory.contracts.get(part.get("product_id", 0)):
                symbols.append(contract.symbol)
        return symbols

    def _day_started(self, event: e.DayStarted) -> None:
        if event.trade_date != self._news.trade_date:
            self.context.open_orders.start_day()
            self._start_afresh(event.trade_date)
        self._news.day_started(event)

    def _market_reset(self, event: e.MarketReset) -> None:
        self.context.open_orders.wipe()
        for user in self.streams.values():
            user.room.wipe()
        for participant in self.context.participants.values():
            participant.auto_replace.clear()
            participant.arm.clear()
            participant.designated = False
        self._start_afresh(self.context.backend.directory.trade_date)

    def _start_afresh(self, today: date) -> None:
        """Every class is about to start its day, and then knows no MPID."""
        context = self.context
        for participant in context.participants.values():
            participant.classes.clear()
            participant.told.clear()
        self.start_day(today)
        self._news.start_afresh()
        context.release_mpids(list(context.participants))
        for user in context.users.values():
            user.locked_out_until = 0
            user.room.start_day()
