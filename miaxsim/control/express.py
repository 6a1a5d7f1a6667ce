"""The express port: its usernames, their messages and faults, and what blocks each MPID."""

import asyncio
from dataclasses import dataclass

from engine.makers.commands import COMPLEX, ONE_TIME, STANDING
from engine.makers.maker import Maker
from gateway.express.users import User
from miaxsim.control.members import spelt
from miaxsim.control.messages import Back, ExpressMessage, express_message, page
from miaxsim.control.streams import StreamPart
from miaxsim.control.values import Limit, Offset, format_side, view_of
from miaxwire.serving.line_faults import LineFault

_SCOPES = {
    "MEI": {STANDING: "quotes", ONE_TIME: "eQuotes", COMPLEX: "complex eQuotes"},
    "MEO": {STANDING: "Day orders", ONE_TIME: "IOC and ISO orders"},
}
_SHOWN = 20


@dataclass(frozen=True, slots=True)
class ExpressPort:
    username: str
    port_type: str
    mpids: list[str]
    listed: bool  # false for a guest
    logged_in: bool
    peer: str
    sequence: int  # the last number used
    requests: int
    entries: int  # of bulk messages
    rejects: int
    logins: int
    backlog_bytes: int
    last_disconnect: str
    faults: list[str]


@dataclass(frozen=True, slots=True)
class Protection:
    """An MPID in a class that it has used today."""

    mpid: str
    symbol: str
    arm_percentage: int | None
    arm_period_ms: int | None
    single_side: bool
    blocked: list[str]
    cause: str  # of the latest block on the whole class


class Express(StreamPart):
    def all(self) -> list[ExpressPort]:
        """Every username that is configured, or has logged in."""
        return [
            self._describe(user) for user in self._exchange.gateway.express.context.users.values()
        ]

    def protections(
        self, mpid: str | None = None, limit: Limit = 100, offset: Offset = 0
    ) -> list[Protection]:
        """Each MPID's protections in the classes that it has used today, those that block first."""
        makers = [
            (symbol, maker)
            for symbol, option_class in self._exchange.classes.items()
            for maker in option_class.makers()
            if mpid is None or spelt(mpid, [maker.mpid])
        ]
        makers.sort(key=lambda found: (not found[1].is_blocked(), found[1].mpid, found[0]))
        return [
            self._protection(symbol, maker) for symbol, maker in makers[offset : offset + limit]
        ]

    async def messages(
        self, username: str, limit: Limit = 50, offset: Back = 0
    ) -> list[ExpressMessage]:
        """A username's latest messages but for the last `offset`, decoded, oldest first."""
        found, stored = [], self._exchange.store.messages(self._find(username).name, offset + limit)
        for logged in page(stored, offset, limit):
            await asyncio.sleep(0)  # decoding is slow, and orders come first
            found.append(express_message(self._exchange.settings.venue, logged))
        return found

    def inject(
        self,
        username: str,
        fault: LineFault,
        count: int = 1,
        seconds: float = 0,
        percent: float = 0,
    ) -> ExpressPort:
        """Inject a fault into what one username is sent. What is left out can still be replayed."""
        user = self._find(username)
        self._inject(user, fault, count, seconds, percent)
        return self._describe(user)

    def clear_faults(self, username: str) -> ExpressPort:
        """Clear a username's faults."""
        user = self._find(username)
        user.faults.clear()
        return self._describe(user)

    def _protection(self, symbol: str, maker: Maker) -> Protection:
        scopes, arm = _SCOPES[self._exchange.settings.profile.express.interface], maker.settings.arm
        blocked = [name for scope, name in scopes.items() if maker.blocked & scope]
        blocked += [f"SLAP code {bit + 1}" for bit in range(8) if maker.slap_codes >> bit & 1]
        for product_id, strategy_id, side in sorted(maker.single_sides)[:_SHOWN]:
            name = f"S{strategy_id}" if strategy_id else self._instruments.name_of(product_id)
            blocked.append(f"{format_side(side)} {name}")
        if (more := len(maker.single_sides) - _SHOWN) > 0:
            blocked.append(f"{more:,} more sides")
        return Protection(
            maker.mpid,
            symbol,
            arm.percentage if arm else None,
            arm.period_ms if arm else None,
            maker.settings.single_side,
            blocked,
            maker.blocked_by if maker.blocked else "",
        )

    def _find(self, username: str) -> User:
        return self._find_in(self._exchange.gateway.express, username)

    def _describe(self, user: User) -> ExpressPort:
        return view_of(user, ExpressPort, mpids=list(user.mpids.values()), **self._line_of(user))
