"""Why the control layer refused. Every message is written for the operator."""


class ControlError(Exception):
    """The request itself is wrong."""


class NotFoundError(ControlError):
    """The request names something that the exchange does not have."""


class ConflictError(ControlError):
    """The request is sound, but cannot be done in the market as it stands."""
