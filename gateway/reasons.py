"""Why the gateway refuses a message or cancels an order: reasons 400 to 499."""

from typing import Final

from engine.reasons import Category, Reason

MISSING_TAG: Final = Reason(400, "A conditionally required tag is missing")
BAD_VALUE: Final = Reason(401, "A tag has a value that cannot be used")
UNSUPPORTED_MESSAGE: Final = Reason(402, "This session does not take this message type")
UNSUPPORTED: Final = Reason(403, "Not supported", category=Category.UNSUPPORTED)
INJECTED: Final = Reason(404, "Rejected by the operator, as a test")
NOT_AT_MIAX: Final = Reason(405, "MIAX refuses this")

LONG_CLIENT_ID: Final = Reason(410, "ClOrdID (11) has more than 30 characters")
DUPLICATE_CLIENT_ID: Final = Reason(
    411, "ClOrdID (11) was already used by this MPID today", category=Category.DUPLICATE
)
DUPLICATE_CROSS_ID: Final = Reason(
    412, "CrossID (548) was already used by this member today", category=Category.DUPLICATE
)
FOREIGN_MPID: Final = Reason(413, "This session may not use the MPID")
TOO_MANY_MPIDS: Final = Reason(414, "This session has used too many MPIDs")

QUANTITY_TOO_SMALL: Final = Reason(420, "A quantity is too small")
QUANTITY_TOO_LARGE: Final = Reason(421, "A quantity is over 999,999", category=Category.OVER_LIMIT)
FRACTION_OF_A_CENT: Final = Reason(422, "A price is not in whole cents", "Rule 510")
PRICE_TOO_LARGE: Final = Reason(423, "A price is beyond 99,999.99", category=Category.OVER_LIMIT)
PRICED_MARKET_ORDER: Final = Reason(424, "A market order cannot have a Price (44)")
LEGS_IN_SEVERAL_CLASSES: Final = Reason(425, "The legs are not all in one class", "Rule 518(a)(5)")
MALFORMED_CROSS: Final = Reason(426, "The cross is not well formed")

UNKNOWN_ORDER: Final = Reason(430, "No such order", category=Category.UNKNOWN_ORDER)
SUPERSEDED: Final = Reason(431, "OrigClOrdID (41) is not the order's latest ClOrdID")
CHANGE_PENDING: Final = Reason(
    432, "A cancel or replace of the order is already pending", category=Category.PENDING
)
NOT_THE_ORDERS: Final = Reason(433, "A tag that cannot change differs from the order's")
NOTHING_TO_CANCEL: Final = Reason(
    434, "No open order matches the mass cancel", category=Category.UNKNOWN_ORDER
)
DISCONNECTED: Final = Reason(435, "Cancelled on disconnect", "Rule 519C")
REPLACE_LOST: Final = Reason(436, "The exchange restarted before the replace was made")

ORDER_SIZE: Final = Reason(
    440, "Larger than the member's largest order", "Rule 519(b)", Category.OVER_LIMIT
)
OPEN_ORDERS: Final = Reason(
    441, "Over the member's limit of open orders", "Rule 519(c)", Category.OVER_LIMIT
)
OPEN_CONTRACTS: Final = Reason(
    442, "Over the member's limit of open contracts", "Rule 519(d)", Category.OVER_LIMIT
)
ORDER_RATE: Final = Reason(443, "Over the member's order rate", "Rule 519A", Category.OVER_LIMIT)
CONTRACT_RATE: Final = Reason(
    444, "Over the member's contract execution rate", "Rule 519A", Category.OVER_LIMIT
)
NO_ROOM: Final = Reason(445, "Over a cap", "", Category.OVER_LIMIT)

REPLACEMENT_BLOCKED: Final = Reason(
    446, "The Risk Protection Monitor refused its replacement", "Rule 519A"
)
RISK_ADVICE: Final = (
    "Waiting does not lift the block: `miaxsim ctl risk-reset GROUP` does. At MIAX that takes a "
    "call to the exchange, so keep within the limit."
)
BAD_HANDLING: Final = Reason(450, "A bulk quote's handling must be regular or Post-Only")
NO_STOCK_ACCOUNT: Final = Reason(460, "The member has no stock clearing account", "Rule 518.01")


class RefusalError(Exception):
    """A message cannot be acted on. It is raised before anything has changed."""

    def __init__(self, reason: Reason, tag: int = 0, advice: str = "") -> None:
        super().__init__()
        self.reason = reason
        self.tag = tag
        self.advice = advice  # if the reason's own is not enough


def missing(tag: int, when: str) -> RefusalError:
    return RefusalError(MISSING_TAG.about(f"tag {tag} is needed {when}"), tag)


def bad_value(tag: int, allowed: str) -> RefusalError:
    return RefusalError(BAD_VALUE.about(f"tag {tag} must be {allowed}"), tag)
