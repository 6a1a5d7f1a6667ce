"""What a venue's binary interface has no words for. A step that needs it is rejected unsent."""

from decimal import Decimal

from config.settings import Settings
from engine.makers.commands import COMPLEX
from miaxsim.scenario.script import Action, Block, CaseOrder, MakerSide, Replace, ResetSide, SetArm
from miaxwire.express.messages import layouts_of
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY, Contract, Origin, TimeInForce

_EQUOTES = (TimeInForce.AOC, TimeInForce.IOC, TimeInForce.OPG)


def lacking(action: Action, settings: Settings) -> str:
    """Name what the step asks for and the venue lacks, if there is anything."""
    layouts, is_mei = layouts_of(settings.venue), settings.profile.express.is_mei
    order = action.order if isinstance(action, Replace) else action
    if isinstance(order, CaseOrder) and order.maker and not _fits(order, is_mei):
        return "such an eQuote" if is_mei else "such an order over MEO"
    has_codes = isinstance(order, CaseOrder | MakerSide | Block) and order.slap_codes
    if has_codes and "SL" not in layouts:
        return "SLAP"
    if isinstance(action, MakerSide) and action.post_only and not settings.profile.post_only:
        return "Post-Only quotes"
    if isinstance(action, MakerSide) and action.size and not (action.price or is_mei):
        return "a zero bid"
    if isinstance(action, SetArm) and action.arm.multipliers and "RS" not in layouts:
        return "ARM's multipliers"
    if isinstance(action, ResetSide) and not settings.express[0].single_side_protection:
        return "single side protection, until `set express.single_side_protection true`"
    if isinstance(action, Block) and action.scope == COMPLEX and not is_mei:
        return "strategies"
    return ""


def _fits(order: CaseOrder, is_mei: bool) -> bool:
    price, step = order.dollars and order.dollars * 100, Decimal("0.01") if order.has_stock else 1
    ratio = max([leg.ratio for leg in order.legs if isinstance(leg.contract, Contract)], default=1)
    if price is None or price % step or abs(price) > MAX_PRICE:
        return False
    if order.quantity * ratio > MAX_QUANTITY:
        return False
    if order.origin is not Origin.MM or order.auction_on_arrival or order.directed_to:
        return False
    if order.auction_only or order.abbo_protection or order.do_not_leg:
        return False
    if not order.named.legs and price <= 0:
        return False
    is_immediate = order.time_in_force is TimeInForce.IOC or order.iso
    if not is_mei:
        known = order.time_in_force in (TimeInForce.DAY, TimeInForce.IOC)
        in_range = (order.protection_ticks or 0) < 128
        return known and in_range and not (order.named.legs or (order.slap_codes and is_immediate))
    if order.post_only or order.slap_codes or order.protection_ticks is not None:
        return False
    if order.iso:
        return order.time_in_force is TimeInForce.IOC and not order.named.legs
    return order.time_in_force in _EQUOTES[: 2 if order.named.legs else 3]
