"""MEO's part in the Risk Protection Monitor, which covers the orders of an EEM."""

from typing import Final

from engine.reasons import Reason
from gateway.express.context import Context
from gateway.express.participants import Participant
from gateway.risk.events import Change, RiskNotice
from miaxwire.express import meo
from miaxwire.layout import padded

_TRIGGERS: Final = {"orders": b"O", "contracts": b"T"}


def why_blocked(context: Context, participant: Participant, symbol: str) -> Reason | None:
    """The last check of an order or a replace."""
    if not context.risk.groups:
        return None
    mpids = () if participant.market_maker else (participant.name,)
    return context.risk.admit("", symbol, mpids)


class Purges:
    """The monitor's cancels in a class are followed by its `QP`."""

    def __init__(self, context: Context) -> None:
        self.due: Final[dict[tuple[Participant, str], bytes]] = {}  # the trigger, by class
        self._context = context

    def notice(self, notice: RiskNotice) -> None:
        context = self._context
        if notice.change is Change.ENGAGED and notice.response == "cancel" and not context.is_mei:
            for participant in filter(None, map(context.participants.get, notice.mpids)):
                for symbol in () if participant.market_maker else participant.classes:
                    self.due.setdefault((participant, symbol), _TRIGGERS[notice.counts])

    def send_those_done(self) -> None:
        time = self._context.time_of_day(self._context.backend.now())
        for participant, symbol in list(self.due):
            if not any(order.symbol == symbol for order in participant.orders.values()):
                trigger = self.due.pop((participant, symbol))
                about = time, participant.code, padded(symbol, 11)
                participant.tell(meo.ENGAGED.pack(b"QP", *about, trigger), False)
