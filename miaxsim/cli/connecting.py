"""How the client commands find an exchange: its control API, its ready file, and TLS."""

import json
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final, NoReturn

import typer

from config.user_file import UnreadableFileError, read_text
from miaxsim.cli.common import BAD_INPUT, fail, refusing
from miaxsim.cli.options import option, port_option
from miaxwire.text import printable

if TYPE_CHECKING:
    from miaxsim.api.client import ControlClientError
    from miaxsim.client.tls import Tls

_READY_SECONDS: Final = 10
_pem: Final = partial(option, "TLS", metavar="FILE")

PortsFileOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Take the ports from the file that `serve` wrote."),
]


@dataclass
class ControlOptions:
    host: Annotated[str, typer.Option(help="Where the exchange runs.")] = "127.0.0.1"
    port: Annotated[int | None, port_option("Its HTTP port.", "9881")] = None
    ready_file: PortsFileOption = None
    token: Annotated[
        str | None, typer.Option(envvar="MIAXSIM_TOKEN", help="Its http.token, if it has one.")
    ] = None

    def url(self) -> str:
        port = self.port or (port_in(self.ready_file, "http") if self.ready_file else 9881)
        return f"http://[{self.host}]:{port}" if ":" in self.host else f"http://{self.host}:{port}"


def fail_at_the_api(error: "ControlClientError", code: int = BAD_INPUT) -> NoReturn:
    hint = {0: "; is `miaxsim serve` running there?", 401: "; pass it with --token"}
    fail(printable(f"{error}{hint.get(error.status, '')}"), code)


def port_in(ready_file: Path, name: str) -> int:
    """The exchange may have been started a moment ago, so wait a little for the file."""
    give_up_at = time.monotonic() + _READY_SECONDS
    while not ready_file.exists() and ready_file.parent.is_dir() and time.monotonic() < give_up_at:
        time.sleep(0.05)
    try:
        port = json.loads(read_text(ready_file))[name]
    except UnreadableFileError as error:
        fail(printable(f"{error}; is `miaxsim serve --ready-file` running?"))
    except (ValueError, KeyError, TypeError, RecursionError):
        port = None
    if type(port) is not int or not 0 < port < 65_536:
        fail(printable(f"{ready_file} is not a ready file with an {name} port"))
    return port


@dataclass
class TlsOptions:
    tls: Annotated[bool, option("TLS", "Use TLS on FIX. Any file below implies it.", "--tls")] = (
        False
    )
    tls_ca: Annotated[
        Path | None, _pem("Trust this certificate or authority, and not the system's.")
    ] = None
    tls_certificate: Annotated[Path | None, _pem("Our certificate, if one is asked for.")] = None
    tls_key: Annotated[Path | None, _pem("Its key, unless that is in the same file.")] = None

    def or_fail(self) -> "Tls | None":
        from miaxsim.client import ClientError  # slow to import, for the commands that have no FIX
        from miaxsim.client.tls import Tls

        files = self.tls_ca, self.tls_certificate, self.tls_key
        if self.tls_key and not self.tls_certificate:
            fail("--tls-key goes only with --tls-certificate")
        if not (self.tls or any(files)):
            return None
        tls = Tls(*(str(path) if path else None for path in files))
        with refusing(ClientError):
            tls.context()
        return tls
