"""Why express interest is refused or cancelled: reasons 180 to 199."""

from typing import Final

from engine.reasons import Reason

_ARM_RULE: Final = "Rule 612; on Pearl, 517A and 517B"
_CANCEL_RULE: Final = "Rule 519C"

ARM_ENGAGED: Final = Reason(180, "The Aggregate Risk Manager engaged", _ARM_RULE)
SINGLE_SIDE_ENGAGED: Final = Reason(181, "Single side protection engaged", "Rule 612")
SELF_TRADE: Final = Reason(
    182, "Self-trade protection: the member's own interest crossed it", "Rule 515"
)
MASS_CANCELLED: Final = Reason(183, "Cancelled by a mass cancel", _CANCEL_RULE)
SLAP_PURGED: Final = Reason(184, "Purged by its SLAP code", _CANCEL_RULE)
CONNECTION_LOST: Final = Reason(185, "The MPID's last connection was lost", _CANCEL_RULE)
HALTED: Final = Reason(186, "Trading in the class was halted", "Rule 504")

BLOCKED: Final = Reason(187, "A protection blocks the MPID in the class until a reset", _ARM_RULE)
SINGLE_SIDE_BLOCKED: Final = Reason(
    188, "Single side protection blocks that side until a reset", "Rule 612"
)
SLAP_BLOCKED: Final = Reason(189, "One of its SLAP codes is blocked until a reset", _CANCEL_RULE)

ALREADY_BLOCKED: Final = Reason(190, "That block, or a wider one, is already on")
ALREADY_PURGED: Final = Reason(191, "Those SLAP codes are already blocked")
WIDER_BLOCK: Final = Reason(192, "A block that is wider than SLAP's is on")

REPLACEMENT_REFUSED: Final = Reason(193, "Its replacement was refused", "Rule 517")
REPLACEMENT_PURGED: Final = Reason(194, "SLAP refused its replacement", _CANCEL_RULE)
AUTO_REPLACED: Final = Reason(195, "A new auto-replace order took its place")
HANDLING_CHANGED: Final = Reason(196, "A quote cannot change to or from Post-Only", "Rule 517")
