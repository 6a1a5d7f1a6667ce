"""Every listed series and its product id."""

from collections.abc import Iterable, Mapping
from datetime import date

from config.classes import ClassSettings
from miaxwire.terms import Contract


class Directory:
    """A series keeps its product id for as long as it is listed, and no other series gets it."""

    def __init__(self, known: Mapping[int, Contract] | None = None) -> None:
        self.contracts: dict[int, Contract] = dict(known or {})
        self.product_ids: dict[Contract, int] = {c: n for n, c in self.contracts.items()}
        self._last_id = max(self.contracts, default=0)

    def list_day(self, classes: Iterable[ClassSettings], today: date) -> None:
        """Drop what has expired or is no longer configured, and number what is new."""
        listed: dict[Contract, int] = {}
        for settings in classes:
            for expiry, strike, call in settings.listed(today):
                contract = Contract(settings.symbol, not call, expiry, strike)
                if contract not in self.product_ids:
                    self._last_id += 1
                listed[contract] = self.product_ids.get(contract, self._last_id)
        self.product_ids = listed
        self.contracts = {product_id: contract for contract, product_id in listed.items()}

    def of_class(self, symbol: str) -> dict[int, Contract]:
        return {n: contract for n, contract in self.contracts.items() if contract.symbol == symbol}
