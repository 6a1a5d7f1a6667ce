"""MEI or MEO, as the gateway and each connection see it."""

from collections.abc import Callable
from datetime import date
from typing import Any, Final

from config.settings import Settings
from engine import events as e
from engine import finished
from engine.commands import OpenOrder
from engine.makers.commands import Disconnect
from gateway.backend import Backend
from gateway.express.blocks import Blocks
from gateway.express.choices import Choices
from gateway.express.context import Context
from gateway.express.equotes import EQuotes
from gateway.express.news import News
from gateway.express.notifications import CopyFill, Notifications
from gateway.express.orders import Orders
from gateway.express.quotes import Quotes
from gateway.express.users import Client, User
from gateway.traffic import CONNECTED, DISCONNECTED, RECEIVED, Traffic
from miaxwire.sesm import sesm
from miaxwire.terms import SECOND

_Handler = Callable[[User, bytes], None]
_Reporters = dict[type[e.Event], Callable[[Any], None]]

_PURGES: Final = (b"xq", b"xk")


class Express:
    """Nothing reaches a socket until `release`, which follows the commit of `take_traffic`."""

    def __init__(
        self,
        settings: Settings,
        backend: Backend,
        run_number: int,
        clock: Callable[[], int],
        copy_fill: CopyFill,
    ) -> None:
        self.context: Final = Context(settings, backend, run_number, clock)
        context = self.context
        self._news = news = News(context)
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
        }

    def log_in(self, user: User, client: Client, wanted: int) -> None:
        """Whatever its stream holds by now is for a replay."""
        self.context.backend.run_queued()
        self._reporters.update(self._of_interest)
        if self._news.is_due:
            self._news.catch_up()
        user.record(CONNECTED, f"{client.peer} wants number {wanted}".encode())
        if not user.started:
            user.started = True
            if user.hears_notices():
                self._news.start_stream(user)
        user.client, user.outlets[:] = client, [client]
        user.logins, user.sent_live = user.logins + 1, 0

    def log_out(self, user: User, why: str) -> None:
        """Cancel on disconnect (Rule 519C), for each MPID that this leaves with no port."""
        context = self.context
        context.batch.held = None
        context.backend.run_queued()
        user.client, user.outlets[:], user.last_disconnect = None, [], why
        user.record(DISCONNECTED, why.encode())
        stand_ins = ("full",) if user.port_type == "full" else ("full", "limited")
        for mpid in user.mpids.values() if user.port_type != "purge" else ():
            account = context.accounts[mpid]
            if not any(o.client is not None and o.port_type in stand_ins for o in account.users):
                lockout = context.settings.express_server.lockout_seconds * SECOND
                user.locked_out_until = context.clock() + lockout if lockout else 0
                for symbol in account.classes:
                    context.backend.submit(symbol, Disconnect(mpid))
        context.backend.run_queued()

    def receive(self, user: User, message: bytes) -> str:
        """Act on a request, and respond. Returns what is wrong with one that is no request."""
        context, letter = self.context, message[:2]
        context.backend.run_queued()
        user.record(RECEIVED, sesm.packet(sesm.UNSEQUENCED, message))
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
        reporters = self._reporters
        self._notifications.begin(events)
        for event in events:
            reporter = reporters.get(type(event))
            if reporter is not None:
                reporter(event)
        self._notifications.begin([])  # or they would be freed a batch later, and out of the cache

    def take_traffic(self, traffic: list[Traffic]) -> None:
        if self._news.is_due:
            self._news.catch_up()
        users = self.context.batch.users
        if users:
            traffic += [user.take_traffic() for user in users]
            users.clear()

    def release(self) -> None:
        batch = self.context.batch
        if batch.clients:
            clients, batch.clients = batch.clients, {}
            for client in clients:
                client.release()

    def restore(
        self, open_orders: list[OpenOrder], spent: dict[str, dict[str, bytes]], day: date | None
    ) -> None:
        """No order outlives a restart, but the day's ids stay used."""
        self._news.trade_date, mark = day, finished.express_ids_of("")
        taken = self.context.open_orders.taken
        for key, client_ids in spent.items():
            if key.startswith(mark):
                taken(key.removeprefix(mark)).update(client_ids)
        for terms in [facts.order for facts in open_orders if facts.order.protected]:
            packed = finished.pack_finished(terms.order_id, finished.CANCELLED, terms.side, 0, 0)
            taken(terms.mpid)[terms.client_id] = packed

    def open_order_ids(self, member: str) -> list[int]:
        """The oldest first."""
        orders = self.context.open_orders.orders
        return [order_id for order_id, order in orders.items() if order.terms.member == member]

    def _day_started(self, event: e.DayStarted) -> None:
        if event.trade_date != self._news.trade_date:
            self.context.open_orders.start_day()
            self._news.start_afresh()
        for account in self.context.accounts.values():
            account.classes.pop(event.symbol, None)
        self._news.day_started(event)

    def _market_reset(self, event: e.MarketReset) -> None:
        self.context.open_orders.wipe()
        self._news.start_afresh()
        for user in self.context.users.values():
            user.locked_out_until = 0
        for account in self.context.accounts.values():
            account.auto_replace.clear()
            account.arm.clear()
            account.designated = False
