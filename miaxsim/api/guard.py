"""Who may call, and with how much. It stands before every route."""

import asyncio
from hmac import compare_digest
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from miaxwire.serving.admission import is_loopback

MAX_BODY_BYTES = 65_536
_BODY_SECONDS = 10
_JSON = "application/json"
_RESPONSE_HEADERS = {
    "content-security-policy": (
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "object-src 'none'; require-trusted-types-for 'script'"
    ),
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
}


def _is_public(path: str) -> bool:
    """These say nothing of the market, and the console must load before it can ask for a token."""
    return path in ("/", "/healthz") or path.startswith("/console/")


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app = app
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_RESPONSE_HEADERS)
            await send(message)

        try:
            self._check_caller(scope["path"], Headers(scope=scope))
            if scope["method"] == "POST":
                receive = await _with_whole_body(scope, receive)
        except HTTPException as refusal:
            response = JSONResponse(
                {"detail": refusal.detail}, refusal.status_code, refusal.headers
            )
            await response(scope, receive, send_with_headers)
        else:
            await self._app(scope, receive, send_with_headers)

    def _check_caller(self, path: str, headers: Headers) -> None:
        host = headers.get("host", "")
        # Another site can point a name of its own at this machine (DNS rebinding). Its page would
        # have no token, so with a token any name will do.
        if self._token is None and not _names_this_machine(host):
            raise HTTPException(
                403, "without http.token, the API answers only to localhost and loopback addresses"
            )
        if _is_public(path):
            return
        own_origins = (None, f"http://{host}", f"https://{host}")
        own_page = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if headers.get("origin") not in own_origins or not own_page:
            raise HTTPException(403, "another site's page may not call this API")
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if self._token is not None and not (
            scheme.lower() == "bearer" and compare_digest(token.encode(), self._token.encode())
        ):
            problem = "the token is wrong" if token else "this exchange needs its http.token"
            raise HTTPException(401, problem, {"www-authenticate": "Bearer"})


def _names_this_machine(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


async def _with_whole_body(scope: Scope, receive: Receive) -> Receive:
    """Read a body within its limits, and return a way to receive it again. None at all is {}."""
    body, more = b"", True
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            while more:
                message = await receive()
                if message["type"] == "http.disconnect":
                    raise HTTPException(400, "the connection ended before the body did")
                body += message.get("body", b"")
                more = message.get("more_body", False)
                if len(body) > MAX_BODY_BYTES:
                    raise HTTPException(413, f"a body is at most {MAX_BODY_BYTES:,} bytes")
    except TimeoutError:
        raise HTTPException(408, f"the body took over {_BODY_SECONDS} seconds") from None
    headers = MutableHeaders(scope=scope)
    if not body:
        body, headers["content-type"] = b"{}", _JSON
    elif headers.get("content-type", "").partition(";")[0].strip().lower() != _JSON:
        raise HTTPException(415, f"send the body as JSON, with Content-Type: {_JSON}")
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def receive_again() -> Message:
        return waiting.pop() if waiting else await receive()

    return receive_again
