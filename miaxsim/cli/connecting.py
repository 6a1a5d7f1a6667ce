"""How the client commands find an exchange: its ready file, and TLS."""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer

from config.user_file import UnreadableFileError, read_text
from miaxsim.cli.common import BAD_INPUT, fail
from miaxwire.text import printable

if TYPE_CHECKING:
    from miaxsim.client.tls import Tls

_READY_SECONDS: Final = 10

PortsFileOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Take the ports from the file that `serve` wrote."),
]


def _tls_file(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text, rich_help_panel="TLS")


TlsOption = Annotated[
    bool,
    typer.Option("--tls", help="Use TLS on FIX. Any file below implies it.", rich_help_panel="TLS"),
]
TlsCaOption = Annotated[
    Path | None, _tls_file("Trust this certificate or authority, and not the system's.")
]
TlsCertificateOption = Annotated[Path | None, _tls_file("Our certificate, if one is asked for.")]
TlsKeyOption = Annotated[Path | None, _tls_file("Its key, unless that is in the same file.")]


def port_in(ready_file: Path, name: str) -> int:
    """The exchange may have been started a moment ago, so wait a little for the file."""
    give_up_at = time.monotonic() + _READY_SECONDS
    while not ready_file.exists() and ready_file.parent.is_dir() and time.monotonic() < give_up_at:
        time.sleep(0.05)
    try:
        port = json.loads(read_text(ready_file))[name]
    except UnreadableFileError as error:
        fail(printable(f"{error}; is `miaxsim serve --ready-file` running?"), BAD_INPUT)
    except (ValueError, KeyError, TypeError, RecursionError):
        port = None
    if type(port) is not int or not 0 < port < 65_536:
        fail(printable(f"{ready_file} is not a ready file with an {name} port"), BAD_INPUT)
    return port


def tls_or_fail(
    wanted: bool, authority: Path | None, certificate: Path | None, key: Path | None
) -> "Tls | None":
    from miaxsim.client import ClientError  # slow to import, for the commands that have no FIX
    from miaxsim.client.tls import Tls

    if key and not certificate:
        fail("--tls-key goes only with --tls-certificate", BAD_INPUT)
    if not (wanted or authority or certificate):
        return None
    tls = Tls(*(str(path) if path else None for path in (authority, certificate, key)))
    try:
        tls.context()
    except ClientError as error:
        fail(printable(str(error)), BAD_INPUT)
    return tls
