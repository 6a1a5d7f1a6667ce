"""From what a user types to members: a session, a username or an MPID, in any letter case."""

from collections.abc import Iterable
from typing import NamedTuple

from engine.commands import NewOrder
from gateway.traffic import EXPRESS_SUFFIX
from miaxsim.control.story import Terms
from miaxsim.exchange.exchange import Exchange


class Whose(NamedTuple):
    names: frozenset[str]
    by_mpid: bool = False

    def owns(self, order: NewOrder | Terms) -> bool:
        return (order.mpid if self.by_mpid else order.member) in self.names


def spelt(typed: str, known: Iterable[str]) -> list[str]:
    """A name as it is typed wins over another letter case. A username needs no suffix."""
    wanted = typed.strip().lower()
    alike = [name for name in known if name.lower() in (wanted, wanted + EXPRESS_SUFFIX)]
    return [n for n in alike if n == typed or n.lower() != wanted] if typed in alike else alike


def all_members(exchange: Exchange) -> list[str]:
    """The FIX sessions, and then the usernames of MEI or MEO with their suffix."""
    return [*exchange.gateway.fix.sessions, *exchange.gateway.express.context.users]


def whose(exchange: Exchange, typed: str | None, others: Iterable[str] = ()) -> Whose:
    """None is every member. A name that neither a member nor one of `others` has is an MPID."""
    if typed is None:
        return Whose(frozenset(all_members(exchange)))
    if members := spelt(typed, {*all_members(exchange), *others}):
        return Whose(frozenset(members))
    return Whose(frozenset([typed, typed.strip().upper(), *spelt(typed, mpids(exchange))]), True)


def mpids(exchange: Exchange) -> dict[str, list[str]]:
    """The members that have each MPID by the settings, or have used it today in this run."""
    gateway, owners = exchange.gateway, dict[str, list[str]]()
    for name in gateway.fix.sessions:
        for mpid in gateway.fix.order_entry.mpids_of(name):
            owners.setdefault(mpid, []).append(name)
    for name, user in gateway.express.context.users.items():
        for mpid in user.mpids.values():
            owners.setdefault(mpid, []).append(name)
    return owners


def members_behind(exchange: Exchange, typed: str) -> list[str]:
    """For what is kept by member alone. There an MPID stands for those who use it."""
    if members := spelt(typed, all_members(exchange)):
        return members
    owners = mpids(exchange)
    return list(dict.fromkeys(name for mpid in spelt(typed, owners) for name in owners[mpid]))
