"""The `[http]` table: the control API and the console."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from config.fields import Host, Port, Section, between
from miaxwire.serving.admission import is_loopback


def read_token(token: str) -> str:
    if not re.fullmatch(r"[!-~]{16,256}", token):
        raise ValueError("must be 16 to 256 ASCII characters, with no spaces")
    return token


class HttpSettings(Section):
    host: Host = "127.0.0.1"
    port: Port = 9881
    max_connections: Annotated[int, between(1, 1_000)] = 256
    token: Annotated[str, AfterValidator(read_token)] | None = Field(default=None, repr=False)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.token is None and not is_loopback(self.host):
            raise ValueError(
                f'host "{self.host}" can be reached from other machines, so it needs a token: '
                "set http.token, or MIAXSIM_TOKEN for `serve`, to a secret of 16 characters or more"
            )
        return self
