"""Every listed series and its product id."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date

from config.calendar import NYSE, Calendar
from config.classes import ClassSettings
from miaxwire.terms import Contract


class _ProductIds(Mapping[Contract, int]):
    """A class is indexed when it is first asked about. In a large listing, most never are."""

    def __init__(self, classes: dict[str, dict[int, Contract]]) -> None:
        self._classes = classes
        self._indexed: dict[str, dict[Contract, int]] = {}

    def of_class(self, symbol: str) -> dict[Contract, int]:
        """Whoever lists or delists a series must do so here first."""
        if symbol not in self._indexed and symbol in self._classes:
            self._indexed[symbol] = {c: n for n, c in self._classes[symbol].items()}
        return self._indexed.get(symbol, {})

    def __getitem__(self, contract: Contract) -> int:
        return self.of_class(contract.symbol)[contract]

    def __iter__(self) -> Iterator[Contract]:
        return (contract for symbol in self._classes for contract in self.of_class(symbol))

    def __len__(self) -> int:
        return sum(len(self.of_class(symbol)) for symbol in self._classes)


class Directory:
    """A series keeps its product id for as long as it is listed, and no other series gets it."""

    def __init__(
        self,
        known: Mapping[int, Contract] | None = None,
        added: Iterable[Contract] = (),
        removed: Iterable[Contract] = (),
    ) -> None:
        self.trade_date = date.min
        self.contracts: dict[int, Contract] = dict(known or {})
        self._last_id = max(self.contracts, default=0)
        self.delisted: dict[int, Contract] = {}  # until they expire: a trade may yet be busted
        # What the operator has listed and delisted, over what the settings say.
        self._added = set(added)
        self._removed = set(removed)
        self._classes: dict[str, dict[int, Contract]] = {}
        for product_id, contract in self.contracts.items():
            self._classes.setdefault(contract.symbol, {})[product_id] = contract
        self.product_ids = _ProductIds(self._classes)
        self._changed: dict[str, dict[int, Contract]] = {}  # classes to sort, and their new series

    def list_day(
        self, classes: Iterable[ClassSettings], today: date, calendar: Calendar = NYSE
    ) -> None:
        """Drop what has expired or is no longer configured, and number what is new."""
        self.trade_date = today
        known, before = self.product_ids, self.contracts
        self.contracts, self._classes, self._changed = {}, {}, {}
        self.product_ids = _ProductIds(self._classes)
        self._added = {contract for contract in self._added if contract.expiry >= today}
        self._removed = removed = {c for c in self._removed if c.expiry >= today}
        for settings in classes:
            listed = self._classes[settings.symbol] = {}
            ids = known.of_class(settings.symbol)
            for expiry, strike, call in settings.listed(today, calendar, ids):
                contract = Contract(settings.symbol, not call, expiry, strike)
                if not (removed and contract in removed):
                    listed[self._number(contract, ids.get(contract))] = contract
        for contract in sorted(self._added):
            if contract not in self.product_ids:
                self._enter(contract, known.get(contract))
        gone = self.delisted | {n: c for n, c in before.items() if n not in self.contracts}
        self.delisted = {n: contract for n, contract in gone.items() if contract.expiry >= today}

    def unexpired(self, product_id: int) -> Contract | None:
        return self.contracts.get(product_id) or self.delisted.get(product_id)

    def add(self, contracts: Iterable[Contract]) -> dict[int, Contract]:
        """List more series, from now until they expire. Returns those that are new."""
        new: dict[int, Contract] = {}
        for contract in contracts:
            if contract not in self.product_ids:
                new[self._enter(contract, None)] = contract
                self._added.add(contract)
                self._removed.discard(contract)
        return new

    def remove(self, product_ids: Iterable[int]) -> None:
        for product_id in product_ids:
            contract = self.delisted[product_id] = self.contracts.pop(product_id)
            del self.product_ids.of_class(contract.symbol)[contract]
            self._changed.setdefault(contract.symbol, {})
            self._added.discard(contract)
            self._removed.add(contract)

    def of_class(self, symbol: str) -> dict[int, Contract]:
        """By expiry and then strike. It is never changed: a change of listing gives a new one."""
        if symbol in self._changed:
            every = self._classes.get(symbol, {}) | self._changed.pop(symbol)
            listed = [pair for pair in every.items() if pair[0] in self.contracts]
            listed.sort(key=lambda pair: (pair[1].expiry, pair[1].strike, pair[1].put))
            self._classes[symbol] = dict(listed)
        return self._classes.get(symbol, {})

    def _enter(self, contract: Contract, known_id: int | None) -> int:
        """List a series that the settings do not."""
        self._classes.setdefault(contract.symbol, {})
        product_id = self._number(contract, known_id)
        self.product_ids.of_class(contract.symbol)[contract] = product_id
        self._changed.setdefault(contract.symbol, {})[product_id] = contract
        return product_id

    def _number(self, contract: Contract, product_id: int | None) -> int:
        if product_id is None:
            product_id = self._last_id = self._last_id + 1
        self.contracts[product_id] = contract
        return product_id
