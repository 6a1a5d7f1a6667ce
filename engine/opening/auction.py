"""S2, Rule 503(e) and (f) of miax and emerald: the opening process, with its imbalance timers."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Final

from engine.events import Notice
from engine.opening.plan import (
    Depth,
    Plan,
    Range,
    abbo_is_valid_width,
    clean_price,
    expanded_quote_range,
    expected_plan,
    turning_points,
    valid_quotes,
)
from engine.opening.policy import (
    OPENING_RULE,
    OpeningPolicy,
    Process,
    best_limit,
    cancel_responses,
    end_process,
    interest_at,
    locks_or_crosses,
)
from engine.ranks import UNLIMITED
from engine.reasons import Reason
from engine.simple.allocation import Shares
from engine.simple.book import BookSide
from engine.simple.ledger import cancel, lift, park
from engine.simple.order import Order
from engine.simple.routing import route
from engine.simple.series import Series
from miaxwire.terms import BUY, MAX_PRICE, SECOND, SELL, NoticeKind, Origin, Side

_QUIET_RULE: Final = "Rule 503(f)(1)"
_PROCESS_RULE: Final = "Rule 503(f)(2)"
_IMBALANCE_RULE: Final = "Rule 503(f)(2)(vii)"
_FORCED_RULE: Final = "Rule 503(f)(2)(vii)(B)5"

_ANY_MM_AFTER: Final = 120 * SECOND
_EARLY_NOTICE_MS: Final = 5_000

THROUGH_THE_OPENING: Final = Reason(
    151, "Left unfilled by the opening, and priced through the opening price", _FORCED_RULE
)

Step = Callable[[Series, Process, Range], None]


class AuctionOpening(OpeningPolicy):
    _any_mm_from: int = 0

    def trigger(self, opens_at: int, *, after_halt: bool) -> int:
        context = self.context
        self.starts_at = starts_at = max(context.after(context.rules.opening.pause_ms), opens_at)
        self._any_mm_from = context.now + _ANY_MM_AFTER
        self.review_all_at(starts_at, self._any_mm_from)
        return starts_at

    def review(self, series: Series) -> None:
        process = series.process
        if process is not None and process.event_ids:
            return  # the market is looked at again when the running timer ends
        eqr = expanded_quote_range(series) if self._may_start(series) else None
        if eqr is None:
            if process is None and _may_cross(series):
                self._wait_for_early_notice(series)
        elif locks_or_crosses(series):
            end_process(self.context, series, "")
            series.process = process = Process()
            self._start(series, process, eqr)
        else:
            self.open_without_a_trade(series, _QUIET_RULE)

    def _may_start(self, series: Series) -> bool:
        if not (series.quotes and self.has_started()) or series.abbo_is_crossed():
            return False
        rules, makers = self.context.rules, valid_quotes(series)
        if rules.plmm in makers or (makers and self.context.now >= self._any_mm_from):
            return True
        has_an_lmm = any(lmm in makers for lmm in rules.lmms)
        return has_an_lmm and (len(makers) > 1 or abbo_is_valid_width(series))

    def _market_needed(self, series: Series, now: int) -> str:
        rules = self.context.rules
        if now >= self._any_mm_from:
            return "a valid width quote from any market maker (Rule 503(e))"
        lmms = ", or from an LMM with a second maker or a valid width ABBO" * bool(rules.lmms)
        return (
            f"a valid width quote from {rules.plmm}{lmms}; two minutes after the start, "
            "from any market maker (Rule 503(e))"
        )

    def _start(self, series: Series, process: Process, eqr: Range) -> None:
        """Steps 1 and 2."""
        quality_test = not abbo_is_valid_width(series)
        allowed = self._quality_range(series, eqr) if quality_test else eqr
        if allowed is not None and self._open_clean(series, allowed):
            return
        plan = expected_plan(series, *eqr)
        if not quality_test and plan.routed() and not plan.must_fill():
            self._run_route_timer(series, process, plan)
        else:
            self._run_imbalance_timer(series, process, plan)

    def _quality_range(self, series: Series, eqr: Range) -> Range | None:
        """Return the part of the EQR that our valid width quotes span, if they are tight enough."""
        quotes = valid_quotes(series).values()
        bid, offer = max([quote[0] for quote in quotes]), min([quote[1] for quote in quotes])
        if offer - bid > self.context.rules.opening.quality_width.at(bid):
            return None
        return max(min(bid, offer), eqr[0]), min(max(bid, offer), eqr[1])

    def _run_route_timer(self, series: Series, process: Process, plan: Plan) -> None:
        book = series.bids if plan.buys.routed() else series.offers
        milliseconds = self.context.rules.routing.timer_ms
        price = abs(book.facing.away.rank)
        notice = self._notice(series, plan, NoticeKind.ROUTE, book.side, price, milliseconds)
        self._run_timer(series, process, notice, self._after_route_timer)

    def _after_route_timer(self, series: Series, process: Process, eqr: Range) -> None:
        plan = expected_plan(series, *eqr)
        if plan.executed() and not plan.must_fill():
            self._execute(series, plan, _PROCESS_RULE)
            self.start_free_trading(series, plan.price)
        else:
            self._go_on(series, process, eqr, plan)

    def _run_imbalance_timer(self, series: Series, process: Process, plan: Plan) -> None:
        """Step 3."""
        process.imbalance_timers += 1
        side, milliseconds = plan.left_over().book.side, self.context.rules.opening.imbalance_ms
        notice = self._notice(series, plan, NoticeKind.IMBALANCE, side, plan.price, milliseconds)
        self._run_timer(series, process, notice, self._after_imbalance_timer)

    def _after_imbalance_timer(self, series: Series, process: Process, eqr: Range) -> None:
        plan = expected_plan(series, *eqr)
        if plan.routed():
            self._run_route_timer(series, process, plan)
        else:
            self._go_on(series, process, eqr, plan)

    def _go_on(self, series: Series, process: Process, eqr: Range, plan: Plan) -> None:
        if process.imbalance_timers <= self.context.rules.opening.imbalance_repeats:
            self._run_imbalance_timer(series, process, plan)
        elif not eqr[0] and self._open_at_the_lowest_tick(series):
            self.start_free_trading(series, self.context.ticks.lowest)
        else:
            self._force(series, plan)
            self.start_free_trading(series, plan.price)

    def _force(self, series: Series, plan: Plan) -> None:
        """Step 4: open as many contracts as possible, and cancel what is left through the price."""
        context = self.context
        self._execute(series, plan, _FORCED_RULE)
        if not plan.matched:
            return
        for order in series.interest():
            rank = plan.price * order.book.sign
            if order.limit > rank:
                if context.exposes and order.is_exposable():
                    order.protection = rank
                else:
                    cancel(context, order, THROUGH_THE_OPENING)

    def _open_at_the_lowest_tick(self, series: Series) -> bool:
        """With a zero bid, market sells that exceed all buy interest become limit orders."""
        lowest = self.context.ticks.lowest
        sells = [order for order in series.offers.waiting.values() if order.limit == UNLIMITED]
        buying = sum([size for _, size in interest_at(series.bids, lowest)])
        if sum([order.leaves for order in sells]) <= buying:
            return False
        for order in sells:
            lift(order)
            order.limit = -lowest
            park(self.context, order)
        self._match_at(series, lowest, _FORCED_RULE)
        return True

    def _open_clean(self, series: Series, prices: Range) -> bool:
        price = clean_price(series, *prices)
        if price is not None:
            self._match_at(series, price, _PROCESS_RULE)
            self.start_free_trading(series, price)
        return price is not None

    def _match_at(self, series: Series, price: int, rule: str) -> None:
        plan = Plan(series, price)
        plan.match()
        self._execute(series, plan, rule)

    def _execute(self, series: Series, plan: Plan, rule: str) -> None:
        self.announce(series, plan.price if plan.matched else None, rule)
        self._route(plan.buys.to_better + plan.sells.to_better, rule)
        self.match(plan.price, plan.buys.here, plan.sells.here)
        self._route(plan.buys.to_equal + plan.sells.to_equal, rule)

    def _route(self, shares: Shares, rule: str) -> None:
        for order, quantity in shares:
            while quantity:
                quantity -= route(self.context, order, quantity, rule)

    def _notice(
        self,
        series: Series,
        plan: Plan,
        kind: NoticeKind,
        side: Side,
        price: int,
        milliseconds: int,
    ) -> Notice:
        context, left = self.context, plan.left_over()
        own = plan.buys if side is BUY else plan.sells
        routed = [order for order, _ in own.to_better + own.to_equal]
        return Notice(
            context.now,
            kind,
            context.ids.event(),
            series.product_id,
            0,
            side,
            price,
            context.after(milliseconds),
            plan.matched,
            plan.routed(),
            left.unfilled(),
            left.must_fill(),
            origin=_origin_of(own.book, routed if kind is NoticeKind.ROUTE else own.left),
            rule=_IMBALANCE_RULE if kind is NoticeKind.IMBALANCE else _PROCESS_RULE,
        )

    def _run_timer(self, series: Series, process: Process, notice: Notice, then: Step) -> None:
        process.notice = notice
        process.event_ids.append(notice.event_id)
        process.timer = self.context.timers.start(
            notice.ends_at, partial(self._end_timer, series, process, then)
        )
        self.context.emit(notice)

    def _end_timer(self, series: Series, process: Process, then: Step) -> None:
        context = self.context
        process.stop_timer(context, "the timer ran out")
        context.touch(series)
        eqr = None if series.abbo_is_crossed() else expanded_quote_range(series)
        if eqr is None:
            series.process = None  # back to the start
            cancel_responses(context, series)
        elif not locks_or_crosses(series):
            self.open_without_a_trade(series, _QUIET_RULE)
        elif not self._open_clean(series, eqr):
            then(series, process, eqr)

    def _wait_for_early_notice(self, series: Series) -> None:
        series.process = process = Process()
        process.timer = self.context.timers.start(
            self.context.after(_EARLY_NOTICE_MS), partial(self._publish_early_notice, series)
        )

    def _publish_early_notice(self, series: Series) -> None:
        """Before the start there is no EQR: the sizes are those where the most would match."""
        context = self.context
        series.process = None
        if not locks_or_crosses(series):
            return
        buys, sells = Depth(series.bids), Depth(series.offers)
        price = max(
            turning_points(series, 0, MAX_PRICE),
            key=lambda p: (min(buys.at(p), sells.at(p)), -abs(buys.at(p) - sells.at(p))),
        )
        matched = min(buys.at(price), sells.at(price))
        side, left = (SELL, sells) if sells.at(price) > matched else (BUY, buys)
        book = series.book(side)
        context.emit(
            Notice(
                context.now,
                NoticeKind.IMBALANCE,
                context.ids.event(),
                series.product_id,
                0,
                side,
                0,
                0,
                matched,
                imbalance=left.at(price) - matched,
                must_fill=max(left.through(price) - matched, 0),
                origin=_origin_of(book, dict(interest_at(book, price))),
                rule=OPENING_RULE,
            )
        )
        self._wait_for_early_notice(series)


def _origin_of(book: BookSide, initiators: Iterable[Order]) -> Origin | None:
    """AIS 4.5: None if they differ. With none at the notice's price, the side's best stand in."""
    origins = {order.terms.origin for order in initiators}
    if not origins:
        best = dict(interest_at(book, best_limit(book) * book.sign))
        origins = {order.terms.origin for order in best}
    return origins.pop() if len(origins) == 1 else None


def _may_cross(series: Series) -> bool:
    """A test that costs nothing, and is true of every series that locks or crosses."""
    bids, offers = series.bids, series.offers
    return bool(bids.waiting or offers.waiting) or bids.best + offers.best >= 0
