"""Why the control layer refused. Every message is written for the operator."""

from collections.abc import Iterator
from contextlib import contextmanager


class ControlError(Exception):
    """The request itself is wrong."""


class NotFoundError(ControlError):
    """The request names something that the exchange does not have."""


class ConflictError(ControlError):
    """The request is sound, but cannot be done in the market as it stands."""


@contextmanager
def refusing(cause: type[Exception], kind: type[ControlError] = ControlError) -> Iterator[None]:
    """Pass on another layer's complaint as a refusal."""
    try:
        yield
    except cause as error:
        raise kind(str(error)) from None
