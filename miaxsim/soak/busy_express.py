"""MEI or MEO, on which the client may also quote as it likes."""

from msgspec import structs

from gateway.traffic import (
    CONNECTED,
    DISCONNECTED,
    EXPRESS_SUFFIX,
    RECEIVED,
    SENT,
    WITHHELD,
    Traffic,
)
from miaxsim.exchange.exchange import Exchange
from miaxsim.judging.taps.express_tap import ExpressTap
from miaxsim.judging.taps.tap import Script
from miaxsim.output.express_text import decode_express
from miaxwire.sesm import sesm

_QUOTES = (b"qq", b"lm", b"eq", b"ce")


class BusyExpress(ExpressTap):
    """Outside certify's own tests, the transcript gets only its logins and their ends."""

    def __init__(self, script: Script, exchange: Exchange) -> None:
        super().__init__(script, exchange)
        self.prompting = False  # one of those tests is being played
        self.own_quotes = 0
        self._bought = self.bought_earlier.copy()

    def begin(self, *, prompting: bool) -> None:
        self.prompting, self.bought_earlier = prompting, self._bought.copy()

    def record(self, batch: Traffic) -> None:
        if not batch.session.endswith(EXPRESS_SUFFIX):
            return
        kinds, messages = bytearray(), []
        for kind, data in zip(batch.kinds, batch.messages, strict=True):
            is_quote = kind == RECEIVED and data[3:5] in _QUOTES
            self.own_quotes += is_quote and not self.prompting
            if kind in (SENT, WITHHELD) and not self.own_quotes:
                self._count(kind, data)
            if self.prompting or kind in (CONNECTED, DISCONNECTED):
                kinds.append(kind)
                messages.append(data)
        super().record(structs.replace(batch, kinds=bytes(kinds), messages=messages))

    def _count(self, kind: int, data: bytes) -> None:
        if sesm.message_of(data)[:2] in (b"EN", b"SN"):
            packet = decode_express(self._exchange.settings.venue, kind, data)
            fields = {field.key: field.value for field in packet.fields}
            if fields.get("system_status") == "S":
                self._bought.clear()
                # After a roll it comes with the next login, which may be in the next round.
                self.bought_earlier.clear()
            elif fields.get("side") == "B":
                self._bought[fields["product_id"]] += int(fields["size"])
