"""`serve`'s options for where it listens, and who may come in."""

import os
from dataclasses import dataclass
from typing import Annotated, Any, Final

from config.http import read_token
from config.sessions import read_network
from config.settings import Settings
from miaxsim.cli.common import refusing
from miaxsim.cli.options import option

_PANEL: Final = "Other machines"
_LISTENERS: Final = ("fix", "feeds", "express_server", "ctd_server", "http")


@dataclass
class AccessOptions:
    host: Annotated[
        str | None,
        option(
            _PANEL,
            "Listen at this address, on every port. Off loopback, the control API needs a secret "
            "in MIAXSIM_TOKEN. Default: as in the settings, or 127.0.0.1.",
            metavar="ADDRESS",
        ),
    ] = None
    guests: Annotated[
        list[str] | None,
        option(
            _PANEL,
            "Clients that the settings do not list may log on from here, as from loopback: "
            "10.1.0.0/16. Repeat it, or use commas, for more.",
            metavar="NETWORK",
            envvar="MIAXSIM_GUESTS",
        ),
    ] = None

    def layer(self) -> dict[str, Any]:
        """What these put over the settings file. The token is no option, as `ps` would show it."""
        layer: dict[str, Any] = {}
        if self.host is not None:
            layer = {table: {"host": self.host} for table in _LISTENERS}
        if token := os.environ.get("MIAXSIM_TOKEN", "").strip():
            with refusing(ValueError, about="MIAXSIM_TOKEN "):
                layer.setdefault("http", {})["token"] = read_token(token)
        for network in " ".join(self.guests or ()).replace(",", " ").split():
            with refusing(ValueError, about=f"--guests {network}: "):
                layer.setdefault("guests", []).append(str(read_network(network)))
        return layer

    def guarding(self, settings: Settings) -> Settings:
        """`--host` alone opens no port to strangers, not even the feeds'."""
        if self.host is None or settings.guests is not None:
            return settings
        return settings.model_copy(update={"guests": ()})
