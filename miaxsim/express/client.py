"""A market maker's usual requests, in cents and the rulebook's terms, on any of the venues."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from miaxsim.express.message import Message
from miaxsim.express.session import ExpressSession
from miaxwire.express.codes import MOST_QUOTES, MOST_UNITS, MULTIPLIERS
from miaxwire.express.mei import SHORT_SALE_CODES
from miaxwire.prices import Cents, as_fine
from miaxwire.terms import BUY, Origin, ShortSale, Side

_UNWEIGHTED = 10
_QUOTE_ORDER_ID = 1
MAKERS_TERMS: Mapping[str, Any] = {  # of an MEO order
    "time_in_force": "D",
    "instruction": "R",
    "origin": "4",
    "protection_ticks": -1,
    "position": "N",
    "cover": "N",
}


class QuoteSide(NamedTuple):
    """Price 0 with size 0 withdraws it. Not every venue has SLAP, or Post-Only."""

    product_id: int
    side: Side
    price: Cents
    size: int
    post_only: bool = False
    slap_codes: int = 0  # a bit for each


class ExpressClient(ExpressSession):
    """Any other request can be made with `request`."""

    @property
    def is_meo(self) -> bool:
        return self._protocol.startswith("MEO")

    def side_code(self, side: Side) -> str:
        return "B" if side is BUY else "S" if self.is_meo else "A"

    async def quote(self, sides: Iterable[QuoteSide]) -> list[str]:
        """Send as many bulk messages as it takes, and return each side's status: "" is success.

        On MEO a side is an auto-replace order with id 1.
        """
        entries, statuses = [self.entry(side) for side in sides], []
        type, most = ("lm", MOST_UNITS) if self.is_meo else ("qq", MOST_QUOTES)
        for start in range(0, len(entries), most):
            statuses += (await self.request(type, entries=entries[start : start + most])).statuses
        return statuses

    def entry(self, side: QuoteSide) -> dict[str, Any]:
        """The fields of a side, as an entry of this venue's bulk message."""
        entry: dict[str, Any] = {
            "product_id": side.product_id,
            "price": as_fine(side.price),
            "size": side.size,
            "side": self.side_code(side.side),
        }
        if side.slap_codes:
            entry["slap_codes"] = side.slap_codes
        if self.is_meo:
            unit = {"unit": "A", "order_id": _QUOTE_ORDER_ID, **MAKERS_TERMS}
            return unit | entry | {"instruction": "P" if side.post_only else "R"}
        return entry | {"handling": 1} if side.post_only else entry

    async def equote(
        self,
        kind: str,
        side: Side,
        size: int,
        price: Cents,
        *,
        product_id: int = 0,
        strategy_id: int = 0,
        event_id: int = 0,
        target_id: int = 0,
        short_sale: ShortSale | None = None,
    ) -> Message:
        """`kind` is O, A, I or S. With the id of an earlier one as its target, it replaces that."""
        instrument: dict[str, Any] = {"product_id": product_id}
        if strategy_id:
            mark = SHORT_SALE_CODES[short_sale].decode()
            instrument = {"strategy_id": strategy_id, "short_sale": mark}
        return await self.request(
            "ce" if strategy_id else "eq",
            action="R" if target_id else "N",
            kind=kind,
            event_id=event_id,
            target_id=target_id,
            price=as_fine(price),
            size=size,
            side=self.side_code(side),
            **instrument,
        )

    async def set_arm(
        self,
        percentage: int,
        period_ms: int,
        symbol: str = "",
        multipliers: Mapping[Origin, int] | None = None,
    ) -> Message:
        """With no symbol, it is the MPID's default. Multipliers are tenths, and need message RS."""
        fields: dict[str, Any] = {"action": "S", "underlying": symbol}
        fields |= {"percentage": percentage, "period_ms": period_ms}
        if "RS" not in self._layouts and not multipliers:
            return await self.request("AS", **fields)
        weights = {
            name: (multipliers or {}).get(who, _UNWEIGHTED) for who, name in MULTIPLIERS.items()
        }
        return await self.request("RS", **fields, **weights)

    async def mass_cancel(self, symbol: str) -> Message:
        """Cancel and block all of the MPID's interest in a class."""
        if self.is_meo:
            return await self.request("xq", underlying=symbol, scope="A")
        return await self.request("xk", underlying=symbol, simple="Y", complex="Y")

    async def reset(self, symbol: str) -> Message:
        """Lift the blocks on a class, but for SLAP's and single side protection's."""
        if self.is_meo:
            return await self.request("P1", underlying=symbol, scope="A")
        return await self.request("PC", underlying=symbol, simple="Y", complex="Y")
