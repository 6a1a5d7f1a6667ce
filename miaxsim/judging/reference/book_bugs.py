"""The reference client's books with one typical bug at a time: those that need a memory."""

from dataclasses import replace

from miaxsim.client import Message, Order, Report, Status
from miaxsim.client.blotter import Blotter, Working
from miaxsim.judging.reference.trades import Trade, TradeId, Trades
from miaxwire.prices import Cents


class EndsOnAnyReject(Blotter):
    def on_rejected(self, working: Working, report: Report) -> None:
        self.on_ended(working, report)


class KeepsFirstId(Blotter):
    def on_replaced(self, working: Working, order: Order) -> None:
        pass


class IgnoresUnsolicitedCancels(Blotter):
    def on_ended(self, working: Working, report: Report) -> None:
        if report.original_id or not report.is_cancel:
            super().on_ended(working, report)


class CountsLegs(Blotter):
    def on_leg(self, working: Working, report: Report) -> None:
        self.on_fill(working, report)


class EndsOnCancelReject(Blotter):
    responding_to = "1"  # CxlRejResponseTo (434)

    def apply(self, message: Message) -> None:
        if message.get(434) == self.responding_to and message[11] in self.refs:
            self.orders[self.refs[message[11]]].ended = True
        super().apply(message)


class EndsOnReplaceReject(EndsOnCancelReject):
    responding_to = "2"


class RestoresOnCancelReject(Blotter):
    """It puts the order back as it was when the cancel went out."""

    def __init__(self, prefix: str) -> None:
        super().__init__(prefix)
        self._before: dict[str, Working] = {}

    def cancel(self, ref: str) -> Message:
        request = super().cancel(ref)
        self._before[request[11]] = replace(self.orders[ref])
        return request

    def apply(self, message: Message) -> None:
        if message.type == "9" and message[11] in self._before:
            self.orders[self.refs[message[11]]] = self._before.pop(message[11])
        super().apply(message)


class EndsOnRequest(Blotter):
    def cancel(self, ref: str) -> Message:
        self.orders[ref].ended = True
        return super().cancel(ref)


class ResizesOnRequest(Blotter):
    def replace(self, ref: str, quantity: int, price: Cents | None) -> Message:
        self.orders[ref].quantity = quantity
        return super().replace(ref, quantity, price)


class RenamesOnRequest(Blotter):
    def replace(self, ref: str, quantity: int, price: Cents | None) -> Message:
        request, working = super().replace(ref, quantity, price), self.orders[ref]
        working.order = replace(working.order, client_id=request[11])
        return request


class ResizesWhenPending(Blotter):
    def apply(self, message: Message) -> None:
        if message.get(150) == Status.PENDING_REPLACE:
            asked = self._replacements[message[11]]
            self.orders[self.refs[message[11]]].quantity = asked.quantity
        super().apply(message)


class KeepsOldSize(Blotter):
    def on_replaced(self, working: Working, order: Order) -> None:
        working.order = order


class ForgetsFillsOnReplace(Blotter):
    def on_replaced(self, working: Working, order: Order) -> None:
        super().on_replaced(working, order)
        working.filled = 0


class ReplacesWithLeaves(Blotter):
    def replace(self, ref: str, quantity: int, price: Cents | None) -> Message:
        return super().replace(ref, quantity - self.orders[ref].filled, price)


class KeepsLastFill(Blotter):
    def on_fill(self, working: Working, report: Report) -> None:
        working.filled = working.notional = 0
        super().on_fill(working, report)


class EndsOnAnyFill(Blotter):
    def on_fill(self, working: Working, report: Report) -> None:
        super().on_fill(working, report)
        working.ended = True


class DropsEqualFills(Blotter):
    _last: object = None

    def on_fill(self, working: Working, report: Report) -> None:
        if (fill := (report.order_id, report.last_quantity, report.last_price)) != self._last:
            super().on_fill(working, report)
        self._last = fill


class KeepsLastPrice(Blotter):
    def on_fill(self, working: Working, report: Report) -> None:
        super().on_fill(working, report)
        working.notional = working.filled * report.last_price


class AveragesUnweighted(Blotter):
    def on_fill(self, working: Working, report: Report) -> None:
        before = working.notional // working.filled if working.filled else report.last_price
        super().on_fill(working, report)
        working.notional = working.filled * (before + report.last_price) // 2


class FillsAtTheLimit(Blotter):
    def on_fill(self, working: Working, report: Report) -> None:
        super().on_fill(working, replace(report, last_price=working.order.price or 0))


class FillsOnCancel(Blotter):
    def on_ended(self, working: Working, report: Report) -> None:
        working.filled = working.quantity


class ForgetsFillsOnCancel(Blotter):
    def on_ended(self, working: Working, report: Report) -> None:
        working.filled, working.ended = 0, True


class ExpiresEverything(Blotter):
    def on_ended(self, working: Working, report: Report) -> None:
        for one in self.orders.values() if report.kind is Status.DONE_FOR_DAY else [working]:
            one.ended = True


class EndsAllOnABlock(Blotter):
    def apply(self, message: Message) -> None:
        for working in self.orders.values() if message.get(9003) == "T" else ():
            working.ended = True
        super().apply(message)


class AssumesMarketOrdersFill(Blotter):
    def on_rejected(self, working: Working, report: Report) -> None:
        if working.order.price is None:
            working.filled = working.quantity
        super().on_rejected(working, report)


class AddsAmendments(Trades):
    kind = "1"  # ExecTransType (20)

    def on_amendment(self, key: TradeId, message: Message) -> None:
        trade = self.by_id[key]
        if message[20] == self.kind:
            self.by_id[key] = replace(trade, quantity=trade.quantity + int(message[32]))
        else:
            super().on_amendment(key, message)


class AddsCorrections(AddsAmendments):
    kind = "2"


class AmendsFirstTrade(Trades):
    def on_amendment(self, key: TradeId, message: Message) -> None:
        super().on_amendment(next(one for one in self.by_id if one[0] == key[0]), message)


class KeepsOldPrice(Trades):
    def on_amendment(self, key: TradeId, message: Message) -> None:
        price = self.by_id[key].price
        super().on_amendment(key, message)
        self.by_id[key] = replace(self.by_id[key], price=price)


class KeepsOldQuantity(Trades):
    def on_amendment(self, key: TradeId, message: Message) -> None:
        if message[20] == "2":
            message = message.changed({32: str(self.by_id[key].quantity)})
        super().on_amendment(key, message)


class IgnoresBustsOfLegs(Trades):
    def on_amendment(self, key: TradeId, message: Message) -> None:
        if not self.by_id[key].is_leg:
            super().on_amendment(key, message)


class KeepsOneTradeALeg(Trades):
    def on_trade(self, key: TradeId, trade: Trade) -> None:
        super().on_trade((key[0], "", key[2]) if trade.is_leg else key, trade)


class TakesLegsForFills(Trades):
    def on_trade(self, key: TradeId, trade: Trade) -> None:
        super().on_trade(key, replace(trade, is_leg=False))
