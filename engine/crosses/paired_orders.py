"""The paired orders of one option class: the way in for commands and views."""

from engine.commands import CancelOrder, Cross, ReplaceOrder
from engine.complex import ledger
from engine.complex.collar import collar
from engine.complex.entry import FRACTION_OF_A_CENT, IN_AUCTION, refuse_terms
from engine.complex.evaluation import settle, start_auction
from engine.complex.interval import Ending
from engine.complex.listing import Listing
from engine.complex.market import ComplexMarket
from engine.complex.order import ComplexOrder
from engine.complex.order_state import OrderState
from engine.complex.stock import refuse_stock_terms
from engine.crosses.complex_cross import cross_in_strategy, refuse_in_strategy
from engine.crosses.cprime import ComplexPrime, refuse_complex_start_price
from engine.crosses.pairs import BUSY, NOT_A_PAIR, NOT_OPEN, refuse_pair
from engine.crosses.prime import Prime, refuse_size_or_price, refuse_start_price
from engine.crosses.simple_cross import cross_in_series
from engine.events import Accepted, Notice, Rejected
from engine.reasons import UNKNOWN_SERIES, Reason
from engine.simple.context import Context
from engine.simple.entry import refuse_cancel
from engine.simple.put_bound import refuse_above
from engine.simple.series import Series
from engine.simple.validation import check_order
from engine.views import OrderView
from miaxwire.prices import PER_CENT
from miaxwire.terms import SELL, CrossKind


class PairedOrders:
    """A cPRIME is one of its strategy's auctions, so the complex market looks after its orders."""

    def __init__(self, context: Context, complex_market: ComplexMarket) -> None:
        self._context: Context = context
        self._listing: Listing = complex_market.listing
        self._primes: dict[int, Prime] = {}  # by the id of each order that is in one

    def cross(self, cross: Cross) -> None:
        context = self._context
        reason = refuse_pair(context, cross)
        if reason is None:
            reason = self._in_strategy(cross) if cross.agency.legs else self._in_series(cross)
        if reason is not None:
            context.emit(Rejected(context.now, cross.agency, reason))
            context.emit(Rejected(context.now, cross.contra, reason))

    def cancel(self, request: CancelOrder) -> bool:
        """Return False if the order is not in a PRIME auction."""
        prime = self._primes.get(request.order_id)
        if prime is None:
            return False
        order = prime.orders[request.order_id]
        if prime.is_paired(order):
            refuse_cancel(self._context, request, IN_AUCTION)
        else:
            prime.withdraw(order, request.reason, request.client_id)
        return True

    def replace(self, request: ReplaceOrder) -> bool:
        """Return False if the order is not in a PRIME auction."""
        prime = self._primes.get(request.order.order_id)
        if prime is not None:
            prime.replace(request.order)
        return prime is not None

    def end_auctions(self, ending: Ending) -> None:
        for prime in self._running():
            prime.end(ending)

    def order_view(self, order_id: int) -> OrderView | None:
        prime = self._primes.get(order_id)
        if prime is None:
            return None
        order = prime.orders[order_id]
        terms, leaves = order.terms, order.leaves
        return OrderView(
            order_id, terms.mpid, terms.side, leaves, 0, None, None, order.priority, terms
        )

    def notices(self) -> list[Notice]:
        return [prime.notice for prime in self._running()]

    def _running(self) -> list[Prime]:
        return list(dict.fromkeys(self._primes.values()))

    def _in_series(self, cross: Cross) -> Reason | None:
        context, price = self._context, cross.agency.price or 0
        series = context.chain.find(cross.agency.product_id)
        if series is None:
            return UNKNOWN_SERIES
        if (reason := self._refuse_in_series(series, cross, price)) is not None:
            return reason
        pair = (
            OrderState(cross.agency, context.ids.priority()),
            OrderState(cross.contra, context.ids.priority()),
        )
        for order in pair:
            context.emit(Accepted(context.now, order.terms, order.priority, cross=True))
        if cross.kind is CrossKind.PRIME:
            Prime(series, cross, pair, self._primes).start()
        else:
            cross_in_series(series, cross.kind, *pair, price)
        return None

    def _refuse_in_series(self, series: Series, cross: Cross, price: int) -> Reason | None:
        agency, contra = cross.agency, cross.contra
        if (
            contra.product_id != series.product_id
            or contra.side is agency.side
            or contra.price != price
        ):
            return NOT_A_PAIR
        seller = agency if agency.side is SELL else contra
        if reason := refuse_size_or_price(agency) or refuse_above(series.put_bound, seller):
            return reason
        if not series.is_open:
            return NOT_OPEN
        if series.is_busy():
            return BUSY
        if cross.kind is CrossKind.PRIME:
            return refuse_start_price(series, agency.side, price, cross.iso)
        return check_order(self._context, agency)  # only PRIME trades between the ticks

    def _in_strategy(self, cross: Cross) -> Reason | None:
        context = self._context
        found = refuse_terms(context, cross.agency) or self._listing.resolve(cross.agency)
        if isinstance(found, Reason):
            return found
        strategy, is_reversed = found
        contra_form = self._listing.canonical_form(cross.contra.legs)
        if isinstance(contra_form, Reason) or contra_form[0] != strategy.legs:
            return NOT_A_PAIR
        agency = ComplexOrder(cross.agency, context.ids.priority(), is_reversed, strategy.bounds)
        contra = ComplexOrder(cross.contra, context.ids.priority(), contra_form[1], strategy.bounds)
        if agency.side is contra.side or agency.original_limit != -contra.original_limit:
            return NOT_A_PAIR
        if reason := refuse_stock_terms(cross.contra):
            return reason
        if cross.kind is CrossKind.CUSTOMER and agency.original_limit % PER_CENT:
            return FRACTION_OF_A_CENT
        collared = cross.kind is not CrossKind.PRIME or context.venue.collars_cprime
        reason = refuse_in_strategy(strategy, (agency, contra), collared)
        if reason is None and cross.kind is CrossKind.PRIME:
            reason = refuse_complex_start_price(strategy, agency, contra)
        if reason is not None:
            return reason
        self._listing.add(strategy)
        for order in (agency, contra):
            order.in_cross = True
            ledger.accept(strategy, order)
            if collared:
                collar(strategy, order)
        if cross.kind is CrossKind.PRIME:
            start_auction(strategy, ComplexPrime(strategy, cross, agency, contra))
        else:
            cross_in_strategy(strategy, cross.kind, agency, contra)
        settle(strategy)
        return None
