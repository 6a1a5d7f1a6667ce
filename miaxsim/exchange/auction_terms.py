"""What the rivals, lockstep and the scorecard all ask about an auction."""

from engine.events import Notice
from engine.option_class import OptionClass
from miaxwire.prices import PER_CENT
from miaxwire.terms import NoticeKind


def is_auction(notice: Notice) -> bool:
    """A Complex Auction, a cLEP, a PRIME or a cPRIME. The other notices are of timers."""
    return bool(notice.strategy_id) or notice.kind is NoticeKind.PRIME


def wanted(notice: Notice) -> int:
    return notice.matched if notice.kind is NoticeKind.PRIME else notice.imbalance


def a_cent(notice: Notice) -> int:
    """In the units of its price."""
    return PER_CENT if notice.strategy_id else 1


def is_running(option_class: OptionClass, notice: Notice) -> bool:
    try:
        if notice.strategy_id:
            return option_class.strategy_view(notice.strategy_id).notice is notice
        return notice in option_class.series_view(notice.product_id).notices
    except KeyError:
        return False


def national_market(option_class: OptionClass, notice: Notice) -> tuple[int, int] | None:
    """The NBBO or cNBBO of its instrument now, if that is still listed and has an offer."""
    try:
        if notice.strategy_id:
            top = option_class.strategy_view(notice.strategy_id).cnbbo
            return None if top.bid is None or top.offer is None else (top.bid, top.offer)
        view = option_class.series_view(notice.product_id)
    except KeyError:
        return None
    offers = [top.offer for top in (view.bbo, view.abbo) if top.offer]
    return (max(view.bbo.bid or 0, view.abbo.bid or 0), min(offers)) if offers else None
