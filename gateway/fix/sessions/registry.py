"""The sessions, and who may log on to which."""

import re
from collections.abc import Callable
from typing import Final

from config.fields import COMP_ID_PATTERN
from config.sessions import DROP_COPY_SUFFIX, SessionSettings
from config.settings import Settings
from gateway.errors import SessionError
from gateway.fix.codec.dictionary import Dictionary, load_dictionary
from gateway.fix.codec.parser import Parser
from gateway.fix.dialects.dictionaries import dictionary_of
from gateway.fix.sessions.context import Context
from gateway.fix.sessions.session import Session
from gateway.traffic import EXPRESS_SUFFIX, SessionNumbers
from miaxwire.fix.text import quoted
from miaxwire.serving.admission import address_of, why_no_guest

_SUFFIXES: Final = (DROP_COPY_SUFFIX, EXPRESS_SUFFIX)


class NotAdmittedError(Exception):
    """The message is for the Logout."""


class Registry:
    """A listed session comes from the settings or the operator. The others are guests' sessions.

    A guest's session holds the numbers and orders of a member whom nobody has listed. It can be
    logged on to only if the settings list no sessions at all.
    """

    def __init__(
        self, settings: Settings, numbers: dict[str, SessionNumbers], context: Context
    ) -> None:
        self.sessions: dict[str, Session] = {}
        self.drop_copies: dict[str, Session] = {}  # those among them that are listed
        self.on_remove: list[Callable[[str], object]] = []  # each is given the session's name
        self._context = context
        self._numbers = dict(numbers)
        self._comp_id = settings.profile.comp_id
        self._takes_guests = not settings.sessions
        self._guests = settings.guests or ()
        self._max_sessions = max(settings.fix.max_sessions, len(settings.sessions))
        self._listed: dict[tuple[str, str], Session] = {}  # by member and exchange
        self._listed_parsers: dict[str, Parser] = {}  # by name
        self._parsers: dict[tuple[Dictionary, bool], Parser] = {}
        self.guest_parser = self._parser(dictionary_of("lenient"), False)
        for listed in settings.sessions:
            self.add(listed)
        for name in numbers:
            self.named(name)

    def named(self, name: str) -> Session:
        """Return a session, which is made if need be."""
        if name not in self.sessions:
            member = name.removesuffix(DROP_COPY_SUFFIX)
            settings = SessionSettings.model_construct(
                member=member, role="quotes" if member == name else "drop-copy"
            )
            numbers = self._numbers.pop(name, None)
            numbers = numbers or SessionNumbers(next(self._context.epochs), 1, 1)
            self.sessions[name] = Session(settings, self._comp_id, numbers, self._context)
        return self.sessions[name]

    def add(self, settings: SessionSettings, *, again: bool = False) -> Session:
        """List a session. If a guest had its name, it keeps the numbers and the orders.

        With `again`, so does one that is listed already.
        """
        name, exchange = settings.name, settings.exchange or self._comp_id
        if name.endswith(EXPRESS_SUFFIX):
            raise SessionError(f"a member's name cannot end in {EXPRESS_SUFFIX}")
        if name in self._listed_parsers and not again:
            raise SessionError(f"there is already a session {name}")
        if name in self.sessions and self.sessions[name].logged_on:
            raise SessionError(f"{name} is logged on; log it out first")
        if name not in self.sessions and len(self.sessions) >= self._max_sessions:
            raise SessionError(self._no_room())
        if (other := self._listed.get((settings.member, exchange))) and other.name != name:
            raise SessionError(
                f"session {other.name} already has member {settings.member} and exchange "
                f"{exchange}; give this one another exchange CompID"
            )
        strict = settings.strict or settings.role == "echo"
        if settings.dictionary is not None:
            dictionary = load_dictionary(settings.dictionary)
        else:
            # `lenient` has all that `foi` has, so only a strict session needs the narrower one.
            dialect = settings.dialect or self._context.settings.dialect
            dictionary = dictionary_of(dialect if strict else "lenient")
        self._unlist(name)
        self._listed_parsers[name] = self._parser(dictionary, strict)
        session = self._listed[settings.member, exchange] = self.named(name)
        session.configure(settings, exchange)
        session.listed = True
        if settings.role == "drop-copy":
            self.drop_copies[name] = session
        return session

    def remove(self, name: str) -> None:
        self._unlist(name)
        del self.sessions[name]
        for callback in self.on_remove:
            callback(name)

    def parser_for(self, name: str) -> Parser:
        return self._listed_parsers.get(name, self.guest_parser)

    def admit(self, sender: bytes, target: bytes, host: str) -> str:
        """Return the name of the session that a Logon is for. Raises NotAdmittedError."""
        member, exchange = sender.decode("latin-1"), target.decode("latin-1")
        address = address_of(host)
        if session := self._listed.get((member, exchange)):
            networks = session.settings.addresses
            if networks is not None and not any(address in network for network in networks):
                raise NotAdmittedError(f"{address} is not among the addresses of {session.name}")
            return session.name
        if not self._takes_guests or member in self._listed_parsers:
            raise NotAdmittedError(
                f"no session has SenderCompID {quoted(sender)} and TargetCompID {quoted(target)}"
            )
        if cause := why_no_guest(host, self._guests):
            raise NotAdmittedError(cause)
        if exchange != self._comp_id:
            raise NotAdmittedError(f"TargetCompID is {quoted(target)}, and must be {self._comp_id}")
        if not re.fullmatch(COMP_ID_PATTERN, member) or member.endswith(_SUFFIXES):
            raise NotAdmittedError(
                "SenderCompID must be 1 to 32 ASCII characters with no spaces, "
                f"and not end in {' or '.join(_SUFFIXES)}"
            )
        if member not in self.sessions and len(self.sessions) >= self._max_sessions:
            raise NotAdmittedError(self._no_room())
        return member

    def _unlist(self, name: str) -> None:
        self.drop_copies.pop(name, None)
        if self._listed_parsers.pop(name, None) is not None:
            session = self.sessions[name]
            del self._listed[session.member, session.exchange]

    def _no_room(self) -> str:
        return f"the limit of {self._max_sessions} sessions is reached (fix.max_sessions)"

    def _parser(self, dictionary: Dictionary, strict: bool) -> Parser:
        max_group = self._context.settings.max_group_entries
        return self._parsers.setdefault((dictionary, strict), Parser(dictionary, strict, max_group))
