"""A client for the control API, for `miaxsim ctl`, for `miaxsim load`, and for users' tests."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self
from urllib.parse import quote

import httpx

DEFAULT_URL = "http://127.0.0.1:9881"
_TIMEOUT_SECONDS = 60
_SECRET_PARTS = re.compile(r"(?<=://).*@|[?#].*", re.DOTALL)  # a user and password, and a query


class ControlClientError(Exception):
    """The exchange refused, or could not be reached. `status` is the HTTP status, or 0."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


def segment(name: str) -> str:
    """Make a name safe as one part of a path."""
    return quote(name, safe="", errors="replace").replace(".", "%2E")


class ControlClient:
    """Paths are those of docs/control.md, such as /api/status. Answers are parsed JSON."""

    def __init__(self, url: str = DEFAULT_URL, token: str | None = None) -> None:
        whole, token = url if "://" in url else f"http://{url}", (token or "").strip()
        self.url = _SECRET_PARTS.sub("", whole)  # errors and logs show it
        if not (token.isascii() and token.isprintable()):
            raise ControlClientError("a token is made of ASCII characters")
        try:
            given = httpx.URL(whole)
            self._http = httpx.Client(
                base_url=self.url,
                auth=(given.username, given.password) if given.userinfo else None,
                headers={"authorization": f"Bearer {token}"} if token else {},
                timeout=_TIMEOUT_SECONDS,
                # Loading the certificates is slow, and a proxy has no way to our loopback.
                verify=self.url.lower().startswith("https:"),
                trust_env=self.url.lower().startswith("https:"),
            )
        except httpx.InvalidURL as error:
            cause = f": {error}" if whole == self.url else ""
            raise ControlClientError(f"{self.url!r} is not a URL{cause}") from None

    def get(self, path: str, /, **query: str | int | bool | None) -> Any:
        given = {name: value for name, value in query.items() if value is not None}
        return self._call("GET", path, params=given or None)

    def lines(self, path: str, /, **query: str | int | bool | None) -> Iterator[str]:
        """Of a CSV file, as they arrive."""
        given = {name: value for name, value in query.items() if value is not None}
        with self._reaching(), self._http.stream("GET", path, params=given) as response:
            if not response.is_success:
                response.read()
                self._answer(response)
            yield from response.iter_lines()

    def post(self, path: str, /, **body: object) -> Any:
        return self._call("POST", path, json=body)

    def put(self, path: str, content: bytes | Iterable[bytes], /, **query: str | list[str]) -> Any:
        """Send a file's bytes. The answer comes when all have been read, however long that is."""
        patient = httpx.Timeout(_TIMEOUT_SECONDS, read=None)
        return self._call("PUT", path, content=content, params=query, timeout=patient)

    def delete(self, path: str, /) -> Any:
        return self._call("DELETE", path)

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, method: str, path: str, **options: Any) -> Any:
        with self._reaching():
            response = self._http.request(method, path, **options)
        return self._answer(response)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (ValueError, httpx.InvalidURL) as error:  # a NaN, or bytes that are not text
            raise ControlClientError(f"cannot send that: {error}", 400) from None
        except httpx.TransportError as error:
            cause = str(error).rpartition("] ")[2].lower().rstrip(".") or type(error).__name__
            raise ControlClientError(f"cannot reach an exchange at {self.url}: {cause}") from None

    def _answer(self, response: httpx.Response) -> Any:
        try:
            answer = response.json()
            if response.is_success:
                return answer
            problem = str(answer["detail"])
        except (ValueError, KeyError, TypeError):
            problem = (
                f"{self.url} answered {response.status_code} {response.reason_phrase}, "
                "and not as the control API does"
            )
        raise ControlClientError(problem, response.status_code)
