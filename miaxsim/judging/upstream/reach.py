"""Where a router takes its customers' orders, and what can be tested from there."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Final, Literal

from miaxsim.judging.features import Feature
from miaxsim.judging.taps.fix_tap import NO_SESSION_CONTROLS

Version = Literal["4.2", "4.4"]

# Not `status`: a router may rightly answer that from its own books.
_STANDARD: Final = frozenset(
    {
        Feature.RESUME,
        Feature.ORDERS,
        Feature.REPLACE,
        Feature.MARKET,
        Feature.GTC,
        Feature.IOC,
        Feature.FOK,
        Feature.OPG,
        Feature.PENDING,
        Feature.RISK,
    }
)
_SESSION_CONTROLS: Final = (
    "session.logon",
    "session.reset",
    "session.daily-reset",
    "session.logout",
    "simple.cancel-on-disconnect",
)
_AUCTIONS: Final = ("complex.auction",)  # standard FIX has no tag for cAOA


@dataclass(frozen=True)
class Upstream:
    host: str
    port: int
    version: Version = "4.2"
    customer: str = "CUSTOMER"  # our SenderCompID
    router: str = "ROUTER"

    @property
    def features(self) -> frozenset[Feature]:
        return _STANDARD | {Feature.COMPLEX} if self.version == "4.4" else _STANDARD

    def why_not(self, test: str, needs: Iterable[Feature]) -> str:
        if test in _SESSION_CONTROLS:
            return NO_SESSION_CONTROLS
        lacking = [need for need in needs if need not in self.features]
        if what := ", ".join(lacking) or "cAOA" * (test in _AUCTIONS):
            return f"It needs a harness: a customer's FIX {self.version} does not reach {what}."
        return ""
