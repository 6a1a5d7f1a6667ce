"""What the ids on a feed, or on MEI or MEO, stand for, as learnt from its reference data."""

from collections import defaultdict
from contextlib import suppress
from datetime import date

from miaxsim.subscriber.message import Message
from miaxwire.instruments import STOCK_WORD, format_strategy_briefly
from miaxwire.terms import BUY, SELL, Contract, Leg


class Names:
    def __init__(self) -> None:
        self.contracts: dict[int, Contract] = {}
        self.strategies: dict[int, tuple[Leg, ...]] = {}
        self._strategy_symbols: dict[int, str] = {}
        self._inactive: defaultdict[int, set[int]] = defaultdict(set)  # by channel

    def learn(self, message: Message) -> None:
        if message.type in ("P", "SU") and message.fields:
            with suppress(TypeError, ValueError):  # not a date: the series stays nameless
                self.contracts[message["product_id"]] = Contract(
                    message["root"],
                    message["call_or_put"] == "P",
                    date.fromisoformat(message["expiry"]),
                    message["strike"],
                )
        elif message.type in ("C", "SC") and message.fields:
            self._learn_strategy(message)
        elif message.type == "1":
            # Not sooner: the last messages about a strategy follow the one that deactivates it.
            for strategy_id in self._inactive.pop(message.channel, ()):
                del self.strategies[strategy_id], self._strategy_symbols[strategy_id]

    def symbol(self, message: Message) -> str:
        """Return the class that a message is about, or nothing."""
        fields = message.fields
        if contract := self.contracts.get(fields.get("product_id", 0)):
            return contract.symbol
        of_a_strategy = self._strategy_symbols.get(fields.get("strategy_id", 0))
        return str(of_a_strategy or fields.get("root") or fields.get("underlying", ""))

    def of(self, message: Message) -> str:
        """Return the series, strategy or class that a message is about, or nothing."""
        fields = message.fields
        if "product_id" in fields:
            return str(self.contracts.get(fields["product_id"], f"series {fields['product_id']}"))
        if "strategy_id" in fields:
            return self.strategy(fields["strategy_id"])
        return self.symbol(message)

    def strategy(self, strategy_id: int) -> str:
        """Such as `XYZ 2035-01-19 +1 50C -1 55C`. An expiry is given where it changes."""
        if strategy_id not in self.strategies:
            return f"strategy {strategy_id}"
        legs = [(self._leg(leg), leg.side, leg.ratio) for leg in self.strategies[strategy_id]]
        return format_strategy_briefly(self._strategy_symbols[strategy_id], legs)

    def leg(self, strategy_id: int, leg: Leg) -> Contract | str:
        """What an `OrderLeg` wants: the series, or the symbol of the stock."""
        return (
            self._strategy_symbols[strategy_id] if leg.is_stock else self.contracts[leg.product_id]
        )

    def _leg(self, leg: Leg) -> Contract | str:
        unknown = f"series {leg.product_id}" if leg.product_id else STOCK_WORD
        return self.contracts.get(leg.product_id, unknown)

    def _learn_strategy(self, message: Message) -> None:
        strategy_id = message["strategy_id"]
        known = [self.contracts.get(leg["product_id"]) for leg in message["legs"]]
        roots = [contract.symbol for contract in known if contract]
        self._strategy_symbols[strategy_id] = roots[0] if roots else message["underlying"]
        self.strategies[strategy_id] = tuple(
            Leg(leg["product_id"], BUY if leg["side"] == "B" else SELL, leg["ratio"])
            for leg in message["legs"]
        )
        if message["active"] == "I":
            self._inactive[message.channel].add(strategy_id)
        else:
            self._inactive[message.channel].discard(strategy_id)
