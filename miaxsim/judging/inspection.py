"""Compare what the client sent with what it was asked to send."""

import re
from decimal import Decimal
from typing import Final

from gateway.fix.codec.dictionary import load_dictionary
from miaxsim.client import OrderLeg
from miaxsim.client.order import ATTRIBUTES, tagged
from miaxsim.judging.facts import Fact, value_of
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.transcript import Entry
from miaxsim.judging.verdicts import MistakeError
from miaxwire.fix.codes import IS_PUT, IS_PUT_LEG, ORIGINS, SHORT_SALES, SIDES, code_of
from miaxwire.prices import Cents, format_price, format_strike
from miaxwire.terms import BUY, Contract, Origin, Side

_NUMBER: Final = re.compile(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)")


class Inspection:
    """Gathers everything that is wrong with one message, so that one run shows it all."""

    def __init__(self, message: Entry) -> None:
        self.message = message
        self._mistakes: list[str] = []
        self._causes: list[str] = []

    def conclude(self, where: str = "") -> None:
        if self._mistakes:
            causes = [f"{cause[0].upper()}{cause[1:]}." for cause in self._causes]
            where = where or f"In the client's {self.message.title}"
            found = f"{where}, {'; '.join(self._mistakes)}."
            raise MistakeError(" ".join([*causes, found]), self.message)

    def text(self, tag: int, wanted: str, why: str = "", part: Entry | None = None) -> None:
        """An empty `wanted` means that the tag must be absent."""
        if (found := (part or self.message)[tag]) != wanted:
            self._note(tag, found, wanted, why)

    def number(self, tag: int, wanted: str, why: str = "", part: Entry | None = None) -> None:
        if not same_number(found := (part or self.message)[tag], wanted):
            self._note(tag, found, wanted, why)

    def quantity(self, tag: int, wanted: int | Fact) -> None:
        self.number(tag, str(value_of(wanted)), self._diagnose(tag, wanted, 1))

    def side(self, tag: int, side: Side, part: Entry | None = None) -> None:
        self.text(tag, code_of(SIDES, side), f"a {side.name.lower()}", part)

    def series(self, series: Contract, part: Entry | None = None) -> None:
        self.text(55, series.symbol, part=part)
        self.text(200, f"{series.expiry:%Y%m}", part=part)
        self.number(205, str(series.expiry.day), part=part)
        self.text(201, code_of(IS_PUT, series.put), "a put" if series.put else "a call", part)
        self.number(202, format_strike(series.strike), part=part)

    def terms(self, ticket: Ticket) -> None:
        """What an order, its replacement and a cross all carry: size, price and instrument."""
        self.quantity(38, ticket.facts.get("quantity", ticket.quantity))
        self.text(40, "1" if ticket.price is None else "2")
        if ticket.price is None:
            self.text(44, "", "a market order")
        else:
            self._price(ticket, ticket.facts.get("price", ticket.price))
        if isinstance(ticket.instrument, Contract):
            self.series(ticket.instrument)
        else:
            self._legs(ticket)

    def replacement(self, ticket: Ticket) -> None:
        self.terms(ticket)
        self._attribute(ticket, 59, ticket.time_in_force.upper())
        if not ticket.legs:
            self.side(54, ticket.side)

    def order(self, ticket: Ticket) -> None:
        self.replacement(ticket)
        self.origin(ticket.origin)
        if not ticket.legs and ticket.origin is not Origin.MM:
            self._attribute(ticket, 77)
        self._instruction("iso", ticket.iso, "ISO")
        if ticket.cancel_on_disconnect:
            self._instruction("cancel_on_disconnect", True, "cancel on disconnect")
        self._attribute(ticket, 76)
        self._attribute(ticket, 9018, "A asks for an auction, and O for nothing else")
        if ticket.event_id or self.message[9385]:
            self.quantity(9385, ticket.facts.get("event_id", ticket.event_id))

    def origin(self, origin: Origin, part: Entry | None = None) -> None:
        self.text(204, code_of(ORIGINS, origin), f"the origin is {origin}", part)

    def _attribute(self, ticket: Ticket, tag: int, why: str = "") -> None:
        self.text(*tagged(ticket, tag)[0], why)

    def _price(self, ticket: Ticket, price: Cents | Fact) -> None:
        net = (price.value if isinstance(price, Fact) else price) * ticket.sign
        if ticket.legs and same_number(self.message[44], format_price(-net)):
            self._causes.append("the net price has the wrong sign: a credit is negative")
        elif net % 1 and not ticket.facts and same_number(self.message[44], format_price(int(net))):
            self._causes.append("the client cut a net price of four decimals to two")
        self.number(44, format_price(net), self._diagnose(44, price, 100))

    def _legs(self, ticket: Ticket) -> None:
        """The legs may come in any order."""
        found = self.message.groups(600)
        self.number(555, str(len(ticket.legs)))
        for leg in ticket.legs:
            series = leg.contract
            if isinstance(series, str):
                self._stock_leg(ticket, leg, [part for part in found if part[608] == "ES"])
                continue
            identity = (series.symbol, code_of(IS_PUT_LEG, series.put), f"{series.expiry:%Y%m%d}")
            for part in found:
                if (part[600], part[608], part[611]) == identity and same_number(
                    part[612], format_strike(series.strike)
                ):
                    self.side(624, leg.side, part)
                    self.number(623, str(leg.ratio), f"for {series}", part)
                    break
            else:
                self._mistakes.append(f"no leg (600, 608, 611, 612) is {series}")

    def _stock_leg(self, ticket: Ticket, leg: OrderLeg, found: list[Entry]) -> None:
        if not found:
            self._mistakes.append(f"no leg (600, 608) is the stock {leg.contract}")
            return
        side = "1" if leg.side is BUY else code_of(SHORT_SALES, ticket.short_sale)
        if found[0][624] == "2" and side in ("5", "6"):
            self._causes.append("the client did not mark the short sale")
        self.text(624, side, "for the stock", found[0])
        self.number(623, str(leg.ratio), "in shares, for the stock", found[0])

    def _instruction(self, attribute: str, wanted: bool, meaning: str) -> None:
        letter = ATTRIBUTES[attribute].write(True)
        if (letter in self.message[18].split()) != wanted:
            verb = "lacks" if wanted else "should not have"
            self._mistakes.append(f"{tag_name(18)} {verb} {letter}, {meaning}")

    def _diagnose(self, tag: int, wanted: Cents | Fact, scale: int) -> str:
        if not isinstance(wanted, Fact):
            return ""
        for value, meaning in wanted.mistakes.items():
            if same_number(self.message[tag], str(Decimal(value) / scale)):
                self._causes.append(meaning)
        return wanted.text

    def _note(self, tag: int, found: str, wanted: str, why: str) -> None:
        mistake = f"{tag_name(tag)} is {found[:40] or 'missing'} and should be {wanted or 'absent'}"
        self._mistakes.append(f"{mistake} ({why})" if why else mistake)


def tag_name(tag: int) -> str:
    return f"{load_dictionary().fields[tag].name} ({tag})"


def same_number(found: str, wanted: str) -> bool:
    return bool(_NUMBER.fullmatch(found)) and Decimal(found) == Decimal(wanted)
