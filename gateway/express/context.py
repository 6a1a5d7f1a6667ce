"""What every request and notification shares: the users, their MPIDs, and the way to the rules."""

import re
from typing import Final

from config.settings import ClassRules
from engine.commands import Command
from engine.makers.commands import Protect
from engine.reasons import Reason
from gateway.backend import Surroundings
from gateway.express.participants import ExpressOrder, Participant
from gateway.express.users import User
from gateway.members.open_orders import OpenOrders
from gateway.reasons import RISK_ADVICE
from gateway.risk.monitor import Monitor
from gateway.streams.stream import Batch
from miaxwire.express.messages import layouts_of, responses_of
from miaxwire.layout import Layout, padded
from miaxwire.serving.findings import FindingKind, Topic
from miaxwire.terms import Leg
from miaxwire.times import TimeOfDay

MOST_MPIDS_OF_A_GUEST: Final = 100
_MPID: Final = re.compile(rb"[!-~]{1,4} *")
_NO_FAULTS: Final = (b" ", b"Q")  # the second is for the half that was not asked for
_SHOWN_BYTES: Final = 96
_RESET_ADVICE: Final = "Send a reset for the class after each protection notice, and after a login."


class Context:
    def __init__(self, around: Surroundings, risk: Monitor) -> None:
        settings, backend = around.settings, around.backend
        self.settings: Final = settings
        self.backend: Final = backend
        self.risk: Final = risk
        self.executions: Final = around.executions
        self.venue: Final[str] = settings.venue
        self.is_mei: Final = settings.profile.express.is_mei
        self.layouts: Final = layouts_of(settings.venue)
        self.responses: Final = responses_of(settings.venue)
        self.batch: Final = Batch(backend)
        self.open_orders: Final[OpenOrders[Participant, ExpressOrder]] = OpenOrders(around.discard)
        self.participants: Final = self.open_orders.members  # by MPID
        self.users: Final[dict[str, User]] = {}  # by name
        self.rules: Final = ClassRules(settings)
        self.roots: Final[dict[bytes, list[str]]] = {}  # by their underlying's eleven bytes
        self.strategies: Final[dict[int, tuple[str, tuple[Leg, ...]]]] = {}
        # Why the running request was refused: by order id, or under 0 for a whole command
        self.refusals: Final[dict[int, Reason]] = {}
        self._findings = around.findings
        self.time_of_day: Final = TimeOfDay().of
        for listed in settings.express:
            user = User(listed.username, listed, around, self.batch)
            self.users[user.name] = user
            for mpid in listed.mpids:
                participant = self._enlist(user, mpid)
                participant.firm.update(dict.fromkeys(listed.mpids))
                participant.market_maker = participant.market_maker and listed.market_maker
                participant.single_side = participant.single_side or listed.single_side_protection

    def participant(self, user: User, code: bytes) -> Participant | None:
        """Return the MPID, if the user may act for it.

        A guest may take a new one only while it holds fewer than are still free.
        """
        mpid = user.mpids.get(code)
        if mpid is not None:
            return self.participants[mpid]
        if user.listed or not _MPID.fullmatch(code):
            return None
        mpid = code.decode().rstrip()
        most = self.settings.express_server.max_guests
        free = most if mpid in self.participants else most - len(self.participants)
        if len(user.mpids) < min(free, MOST_MPIDS_OF_A_GUEST):
            return self._enlist(user, mpid)
        cause = f"A guest has its share of the MPIDs, at {len(user.mpids):,}"
        advice = "Use fewer, or give the username an [[express]] table."
        self._findings.refused(Topic.EXPRESS, user.username, cause, advice)
        return None

    def release_mpids(self, mpids: list[str]) -> None:
        """Free those of guests that hold nothing. A class keeps an MPID until the day ends."""
        for mpid in [] if self.settings.express else mpids:
            participant = self.participants[mpid]
            users = participant.users
            has_choices = bool(users) and (participant.designated or bool(participant.arm))
            is_in_use = any(user.client is not None for user in users)
            if not (participant.classes or has_choices or is_in_use):
                del self.participants[mpid]
                for user in users:
                    del user.mpids[participant.code]

    def send(self, name: str, message: bytes, sequenced: bool) -> None:
        """A guest's interest can outlast the guest, if another holds its MPID."""
        user = self.users.get(name)
        if user is not None:
            user.send(message, sequenced)

    def submit(self, participant: Participant, symbol: str, command: Command) -> None:
        """The class first learns the MPID's protections, if it has not yet today."""
        if symbol not in participant.classes:
            participant.classes[symbol] = None
            self.backend.submit(symbol, self.protections_in(participant, symbol))
        self.backend.submit(symbol, command)

    def protections_in(self, participant: Participant, symbol: str) -> Protect:
        return participant.protections_in(self.rules[symbol].underlying)

    def underlying_of(self, symbol: str) -> bytes:
        return padded(self.rules[symbol].underlying, 11)

    def run(self, order_id: int = 0) -> Reason | None:
        """Run what was submitted, and return why it was refused, if it was."""
        self.refusals.clear()
        self.backend.run()
        return self.refusals.get(order_id)

    def answer(self, user: User, request: bytes, *values: bytes) -> None:
        """Respond with the request's id and MPID, then these, whose letters are statuses."""
        reply = self.layouts[self.responses[request[:2].decode()]]
        for status in dict.fromkeys(values):
            if len(status) == 1 and status not in _NO_FAULTS:
                self.refused(user, request, status, None)
        request_id = int.from_bytes(request[2:6], "little")
        self.batch.respond(user, reply.pack(reply.code, request_id, request[6:10], *values), False)

    def refused(
        self, user: User, request: bytes, status: bytes, reason: Reason | None, field: str = ""
    ) -> None:
        """Record a finding. `field` names the status in the response, if not an entry's."""
        letter, code = request[:2].decode(), status.decode()
        meaning = _meaning(self.layouts[self.responses[letter]], field, code)
        cause = f"The {self.layouts[letter].name} ({letter}) got status {code}, {meaning}"
        user.rejects += 1
        self._findings.add(
            FindingKind.REFUSED,
            Topic.EXPRESS,
            user.username,
            cause if reason is None else f"{cause}: {reason}",
            _RESET_ADVICE if meaning.endswith("blocked") else _advice(meaning),
            request[:_SHOWN_BYTES].hex(" ").encode(),
            same=cause,
        )

    def _enlist(self, user: User, mpid: str) -> Participant:
        participant = self.participants.get(mpid)
        if participant is None:
            participant = self.participants[mpid] = Participant(mpid)
        if participant.code not in user.mpids:
            participant.users.append(user)
            user.mpids[participant.code] = mpid
        return participant


def _meaning(response: Layout, name: str, code: str) -> str:
    fields = [field for field in response.fields if field.name == name] or list(response.leg)
    return (fields or response.fields[-1:])[0].codes.get(code, "")


def _advice(meaning: str) -> str:
    if meaning == "rate monitor":
        return RISK_ADVICE
    if meaning == "bad MPID":
        return "Send an MPID of the username's [[express]] table, padded with spaces."
    if meaning.startswith("bad product"):
        return "Take the ids from today's series and strategy messages. Log in with number 1."
    return "docs/express.md says what each request takes, and docs/express-messages.md its layout."
