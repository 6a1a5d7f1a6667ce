"""The reference client's record of its trades. It keeps one for each FIX session."""

from dataclasses import dataclass, replace

from miaxsim.client import Message, Report
from miaxsim.client.order import series_in
from miaxsim.client.reports import News
from miaxwire.prices import Cents, parse_net_price
from miaxwire.terms import Contract, Side

TradeId = tuple[str, str, Contract | str]  # the OrderID, the trade's id, and what was traded


@dataclass(frozen=True)
class Trade:
    client_id: str
    held: Contract | str  # a series, or a stock; empty for a strategy
    is_leg: bool
    side: Side
    quantity: int
    price: Cents


class Trades:
    """As they stand after busts and corrections."""

    def __init__(self) -> None:
        self.by_id: dict[TradeId, Trade] = {}

    def apply(self, message: Message) -> None:
        if message.type == "UCC":
            held = message[55] if 461 in message else series_in(message)
            if (key := (message[37], message[1003], held)) in self.by_id:
                self.on_amendment(key, message)
        elif message.type == "8" and (report := Report.read(message)).news in (News.FILL, News.LEG):
            held, is_leg = report.contract or report.stock, report.news is News.LEG
            terms = report.side, report.last_quantity, report.last_price
            key = message[37], message.get(1003, report.execution_id), held
            self.on_trade(key, Trade(report.client_id, held, is_leg, *terms))

    def on_trade(self, key: TradeId, trade: Trade) -> None:
        self.by_id[key] = trade

    def on_amendment(self, key: TradeId, message: Message) -> None:
        quantity = 0 if message[20] == "1" else int(message[32])
        price = parse_net_price(message[31])
        self.by_id[key] = replace(self.by_id[key], quantity=quantity, price=price)

    def of(self, client_ids: set[str]) -> list[Trade]:
        return [trade for trade in self.by_id.values() if trade.client_id in client_ids]
