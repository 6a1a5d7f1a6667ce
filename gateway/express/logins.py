"""Who may log in, and what a refused client should know."""

import re
from ipaddress import IPv6Address, ip_address
from typing import Final, NamedTuple

from gateway.express.context import Context
from gateway.express.users import User
from gateway.traffic import EXPRESS_SUFFIX
from miaxwire.express.codes import PROTOCOLS
from miaxwire.serving.sesm_server import LoginRequest
from miaxwire.sesm import sesm

_USERNAME: Final = re.compile(r"[ -\[\]-~]{1,5}")  # a backslash would begin an escaped byte


class Refusal(NamedTuple):
    status: str
    cause: str
    advice: str


def judge(context: Context, request: LoginRequest, host: str) -> Refusal | None:
    user, protocol = context.users.get(request.username + EXPRESS_SUFFIX), PROTOCOLS[context.venue]
    if request.version != sesm.VERSION:
        return Refusal(
            "I", f'it is for SesM version "{request.version}"', f'Send "{sesm.VERSION}".'
        )
    if (user is None or not user.listed) and (cause := _why_no_guest(context, request, user, host)):
        return Refusal("X", cause, "Give the username an [[express]] table in the settings.")
    if not request.protocol.startswith(protocol[:3]):
        cause = f'application protocol "{request.protocol}" is not that of {context.venue}'
        return Refusal("A", cause, f'Send "{protocol}". The feeds have a port of their own.')
    if request.session not in (0, context.session):
        cause = f"it is for session {request.session}, and this is session {context.session}"
        return Refusal(
            "S", cause, "Send 0 for the current session, which starts again at number 1."
        )
    if user is None:
        return _refuse_number(request, 0) if request.wanted > 1 else None
    if request.wanted > user.highest + 1 or _is_pruned(context, user, request.wanted):
        return _refuse_number(request, user.highest)
    if user.client is not None:
        cause = f"{user.username} is already logged in, from {user.client.peer}"
        return Refusal("L", cause, "Close the other connection, or use another username.")
    if context.clock() < user.locked_out_until:
        cause = f"{user.username} is locked out after cancel on disconnect"
        return Refusal("L", cause, "Wait for express_server.lockout_seconds, and try again.")
    return None


def _why_no_guest(context: Context, request: LoginRequest, user: User | None, host: str) -> str:
    most = context.settings.express_server.max_guests
    if context.settings.express or not _USERNAME.fullmatch(request.username):
        return f'username "{request.username}" is unknown'
    if not _is_loopback(host):
        return "with no [[express]] table in the settings, only loopback may log in"
    if user is None and len(context.users) >= most:
        return f"{most:,} usernames have logged in since the start (express_server.max_guests)"
    return ""


def _is_loopback(host: str) -> bool:
    try:
        address = ip_address(host)
    except ValueError:
        return False
    return (
        (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address
    ).is_loopback


def _is_pruned(context: Context, user: User, wanted: int) -> bool:
    if not 0 < wanted <= user.committed:
        return False
    return next(context.backend.sent(user.name, user.epoch, wanted, wanted), None) is None


def _refuse_number(request: LoginRequest, highest: int) -> Refusal:
    if request.wanted <= highest:
        cause = f"the store no longer holds number {request.wanted}"
    else:
        cause = f"it wants number {request.wanted}, and the next will be {highest + 1}"
    return Refusal(
        "N", cause, "Send the number after the last one seen, or 0 for new messages only."
    )
