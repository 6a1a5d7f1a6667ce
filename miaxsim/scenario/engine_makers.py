"""A market maker's steps over MEI or MEO, as the gateway's commands, and their outcomes."""

from msgspec.structs import replace

from config.settings import Settings
from engine import events as e
from engine.commands import CancelOrder, Command, NewOrder
from engine.ids import Ids
from engine.makers import reasons
from engine.makers.commands import AutoReplace, BulkQuote, MassCancel, Protect, ResetSingleSide
from engine.reasons import REQUESTED
from miaxsim.scenario.driver import Driver
from miaxsim.scenario.outcomes import Cancel, Engaged, Fill, Outcome, Reject
from miaxsim.scenario.script import MakerAction, MakerSide, ResetSide, SetArm, maker_of
from miaxsim.scenario.settings import MAKERS
from miaxwire.terms import Origin, Side

_PROTECTIONS = {
    reasons.ARM_ENGAGED: "arm",
    reasons.MASS_CANCELLED: "mass-cancel",
    reasons.CONNECTION_LOST: "disconnect",
    reasons.HALTED: "halt",
}


class EngineMakers:
    def __init__(self, driver: Driver, settings: Settings, ids: Ids) -> None:
        self._names: dict[int, str] = {}  # whose auto-replace order each id is
        self._driver = driver
        self._ids = ids
        self._is_mei = settings.profile.express.is_mei
        single_side = settings.express[0].single_side_protection
        self._chosen = {mpid: Protect(mpid, single_side=single_side) for mpid in MAKERS.values()}
        self._sides: dict[tuple[str, int, Side], int] = {}

    def protections(self, mpid: str) -> Command:
        """This goes before any interest."""
        return self._chosen[mpid]

    def outcomes(self, event: e.Event, sender: str) -> list[Outcome]:
        """What only a market maker's step leads to."""
        name = self._names.get(getattr(event, "order_id", 0))
        match event:
            case e.Refused():
                return [Reject(sender, str(event.reason))]
            case e.ProtectionEngaged():
                return [Engaged(event.mpid.lower(), _PROTECTIONS[event.reason])]
            case e.SlapEngaged():
                return [Engaged(event.mpid.lower(), "slap")]
            case e.SingleSideEngaged():
                return [Engaged(event.order.mpid.lower(), "single-side")]
            case e.Filled() if name:
                return [Fill(name, event.quantity, event.price)]
            case e.Cancelled() if name and event.reason not in (REQUESTED, reasons.AUTO_REPLACED):
                return [Cancel(name, event.quantity, str(event.reason), of_a_quote=True)]
            case e.ChangeRejected() if name:
                return [Reject(name, str(event.reason))]
        return []

    def commands(self, action: MakerAction) -> list[Command]:
        mpid = MAKERS[maker_of(action)]
        match action:
            case MakerSide():
                return [self.protections(mpid), self._side(mpid, action)]
            case SetArm():
                self._chosen[mpid] = replace(self._chosen[mpid], arm=action.arm)
                known = [maker.mpid for maker in self._driver.option_class.makers()]
                return [self.protections(mpid)] if mpid in known else []
            case MassCancel():
                return [self.protections(mpid), action]
            case ResetSide():
                return [ResetSingleSide(mpid, self._driver.place(action.instrument, action.side))]
        return [action]

    def _side(self, mpid: str, side: MakerSide) -> Command:
        product_id, order_id = self._driver.directory.product_ids[side.contract], self._ids.order()
        terms = NewOrder(
            *(order_id, mpid, mpid, side.name, product_id, side.side, side.size, side.price),
            origin=Origin.MM,
            do_not_route=not self._is_mei,
            post_only=side.post_only,
            express=True,
            slap_codes=side.slap_codes,
        )
        if self._is_mei:
            return BulkQuote(mpid, [terms])
        self._names[order_id], place = side.name, (mpid, product_id, side.side)
        last, self._sides[place] = self._sides.get(place, order_id), order_id
        return AutoReplace(mpid, last, terms) if side.size or side.price else CancelOrder(last)
