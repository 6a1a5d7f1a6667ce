"""The client's connection to MEI or MEO, as a test sees and steers it."""

from collections import Counter
from typing import Final

from gateway import traffic
from gateway.express.users import User
from gateway.traffic import EXPRESS_SUFFIX
from miaxsim.exchange.exchange import Exchange
from miaxsim.judging.facts import Fact, value_of
from miaxsim.judging.prompts import Action
from miaxsim.judging.taps.stream_tap import StreamTap, entry_of
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.tickets import instrument_params
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.judging.verdicts import MistakeError, NoAnswerError, require
from miaxsim.output.express_text import decode_express
from miaxwire.terms import Contract

_REFERENCE_DATA: Final = ("SU", "QW")  # a real listing would fill the transcript
_BLOCKED: Final = "R"


class ExpressTap(StreamTap):
    def __init__(self, script: Script, exchange: Exchange) -> None:
        super().__init__(Source.EXPRESS, script, exchange.settings.profile.express.interface)
        self._exchange = exchange
        self._users = exchange.gateway.express.context.users
        self._name = ""
        self.bought_earlier: Counter[str] = Counter()  # by product id: today, before this test

    @property
    def user(self) -> User:
        """The full port that logged in last."""
        return self._users[self._name]

    def record(self, batch: traffic.Traffic) -> None:
        if not batch.session.endswith(EXPRESS_SUFFIX):
            return
        for kind, data in zip(batch.kinds, batch.messages, strict=True):
            packet = decode_express(self._exchange.settings.venue, kind, data)
            if packet.type in _REFERENCE_DATA or kind in (traffic.RESENT, traffic.REPLAYED):
                continue
            if kind == traffic.CONNECTED and self._users[batch.session].port_type == "full":
                self._name = batch.session
            username = batch.session.removesuffix(EXPRESS_SUFFIX)
            self._script.transcript.add(entry_of(self.source, username, kind, packet))

    @property
    def has_come(self) -> bool:
        return self._name in self._users

    @property
    def logged_in(self) -> bool:
        return self.has_come and self.user.client is not None

    async def ready(self) -> None:
        if not self.logged_in:
            await self.log_in()

    async def log_in(self) -> Entry:
        text = f"Start your {self.protocol} client afresh, and log in from sequence number 1."
        self._script.ask(Action.EXPRESS_LOGIN, text)
        return await self.prompted(self.is_login, f"No full port logged in to {self.protocol}")

    def is_login(self, entry: Entry) -> bool:
        return entry.kind is Kind.CONNECTED and entry["username"] + EXPRESS_SUFFIX == self._name

    async def quote(
        self, series: Contract, bid: str, offer: str, size: int | Fact, *, refused: str = ""
    ) -> None:
        """Ask for both sides, and wait until they stand. `refused` is a price that must not."""
        sized = (
            f"N contracts a side. N is {size.text}" if isinstance(size, Fact) else f"{size} a side"
        )
        self._script.ask(
            Action.BULK_QUOTE,
            f"Quote {series} over {self.protocol}: {bid} bid, {offer} offered, {sized}.",
            **instrument_params(series),
            bid=bid,
            offer=offer,
            size=size.query if isinstance(size, Fact) else size,
        )
        product_id = str(self._exchange.directory.product_ids[series])
        wanted, blocked = {True: bid, False: offer}, None
        while wanted:
            request, response = await self._next_bulk(blocked)
            for index in range(1, request.number("count") + 1):
                status, is_bid = response[f"{index}.status"], request[f"{index}.side"] == "B"
                if status == _BLOCKED:
                    blocked = response
                    continue
                price = wanted.pop(is_bid, bid if is_bid else offer)
                _compare(request, f"{index}.product_id", product_id, f"the id of {series} in SU")
                _compare(request, f"{index}.price", price, "a price has four implied decimals")
                compare_size(request, f"{index}.size", size)
                if price != refused:
                    check_accepted(response, f"{index}.status")

    async def request(self, letters: tuple[str, ...], missing: str) -> tuple[Entry, Entry]:
        """Return the client's next request of these types, and its response."""
        request = await self.prompted(lambda entry: _is_request(entry, letters), missing)
        return request, await self._response()

    def fact(
        self, fact: str, text: str, series: Contract, value: int, mistakes: dict[int, str]
    ) -> Fact:
        """SesM has no TestRequest, so the prompt says how far the client must have read."""
        query = {"fact": fact, "source": self.source, **instrument_params(series)}
        return Fact(
            f"{text} in {series}", {**query, "sequence": self.user.highest}, value, mistakes
        )

    async def _next_bulk(self, blocked: Entry | None) -> tuple[Entry, Entry]:
        if blocked is None:
            request, response = await self.request(("qq", "lm"), "The client sent no bulk message")
        else:
            missing = "The client did not reset: its quote was blocked, and it sent no other"
            try:
                request = await self.automatic(lambda e: _is_request(e, ("qq", "lm")), missing)
            except NoAnswerError as error:
                raise MistakeError(str(error), blocked) from None
            response = await self._response()
        check_accepted(response, "status")
        return request, response

    async def _response(self) -> Entry:
        """It is the next thing that the exchange sends."""
        return await self.automatic(lambda entry: entry.kind is Kind.SENT, "No response was sent")


def check_accepted(response: Entry, key: str) -> None:
    status = next((one for one in response.fields if one.key == key and one.value), None)
    if status is not None:
        cause = f"status {status.value}, {status.meaning}"
        raise MistakeError(f"The exchange refused the client's request with {cause}.", response)


def compare_size(request: Entry, key: str, size: int | Fact) -> None:
    found = request.number(key)
    if isinstance(size, Fact) and found != size.value and found in size.mistakes:
        mistake = size.mistakes[found]
        raise MistakeError(
            f"{mistake[0].upper()}{mistake[1:]}. Its size is {found}, and should be {size.value} "
            f"({size.text}).",
            request,
        )
    _compare(request, key, str(value_of(size)), size.text if isinstance(size, Fact) else "as asked")


def compare(request: Entry, prefix: str, **wanted: object) -> None:
    for name, value in wanted.items():
        _compare(request, prefix + name, str(value), "as asked")


def _compare(request: Entry, key: str, wanted: str, hint: str) -> None:
    name, found = key.rpartition(".")[2], request[key] or "blank"
    reason = f"In the client's {request.title}, {name} is {found} and should be {wanted} ({hint})."
    require(found == wanted, reason, request)


def _is_request(entry: Entry, letters: tuple[str, ...]) -> bool:
    return entry.kind is Kind.RECEIVED and entry["type"] in letters
