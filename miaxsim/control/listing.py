"""The operator's changes to what is listed."""

from collections.abc import Sequence
from dataclasses import dataclass

from miaxsim.control.errors import ConflictError, ControlError, refusing
from miaxsim.control.part import Part
from miaxsim.exchange.listings import delist_series, list_series
from miaxsim.files.series import MAX_SERIES
from miaxsim.files.series_columns import check_strike
from miaxwire.instruments import parse_series
from miaxwire.terms import Contract, Phase

MAX_CLASSES = 10_000


@dataclass(frozen=True, slots=True)
class ListingChange:
    changed: int
    series: int  # listed now, in all


class Listing(Part):
    async def add(self, series: Sequence[str], force_open: bool = False) -> ListingChange:
        """List more series. A new root is a new class, with the default settings.

        One that is listed already is left as it is. If one is wrong, none is listed.
        """
        exchange, by_class = self._exchange, dict[str, list[Contract]]()
        for contract in map(self._contract, series):
            by_class.setdefault(contract.symbol, []).append(contract)
        new_classes = by_class.keys() - exchange.classes.keys()
        if new_classes and all(c.phase is Phase.CLOSED for c in exchange.classes.values()):
            raise ConflictError(
                f"cannot add the class {min(new_classes)}: the exchange has closed; roll the day"
            )
        too_many = len(exchange.classes) + len(new_classes) > MAX_CLASSES and new_classes
        if too_many or len(exchange.directory.contracts) + len(series) > MAX_SERIES:
            raise ConflictError(
                f"at most {MAX_CLASSES:,} classes and {MAX_SERIES:,} series are listed"
            )
        changed = sum([await list_series(exchange, *one, force_open) for one in by_class.items()])
        return ListingChange(changed, len(exchange.directory.contracts))

    def remove(self, series: Sequence[str]) -> ListingChange:
        """Delist series. Their orders are cancelled, and so are those of strategies with such a
        leg.
        """
        by_class: dict[str, dict[int, None]] = {}
        for found in map(self._instruments.series, series):
            by_class.setdefault(found.symbol, {})[found.product_id] = None
        changed = 0
        for symbol, product_ids in by_class.items():
            if reason := delist_series(self._exchange, symbol, list(product_ids)):
                done = f"; {changed:,} of other classes were delisted" * bool(changed)
                raise ConflictError(f"cannot delist in {symbol} now: {reason.text}{done}")
            changed += len(product_ids)
        return ListingChange(changed, len(self._exchange.directory.contracts))

    def _contract(self, text: str) -> Contract:
        with refusing(ValueError):
            name = parse_series(text)
            check_strike(name.strike, text)
        if name.expiry is None:
            raise ControlError(f"{text!r} needs its expiry, as in XYZ 2035-01-19 50C")
        if name.expiry < (today := self._exchange.trade_date):
            raise ConflictError(
                f"{name} cannot be listed: it expired before the trade date, {today}. To trade "
                "it, start the exchange with an earlier --date, or market.date"
            )
        return Contract(name.symbol, name.put, name.expiry, name.strike)
