"""The `[[sessions]]` tables and the `[fix]` table."""

from typing import Annotated, Literal

from config.fields import CompId, ExistingFile, Port, Section, one_of

Role = Literal["orders", "quotes", "drop-copy", "echo"]


class SessionSettings(Section):
    member: CompId
    exchange: CompId | None = None  # default: the venue's CompID
    role: Annotated[Role, one_of("orders", "quotes", "drop-copy", "echo")] = "orders"
    reset_on_logon: bool = False
    dictionary: ExistingFile | None = None

    @property
    def name(self) -> str:
        """What the store and the tools call the session. A drop copy may share its member."""
        return f"{self.member}:drop-copy" if self.role == "drop-copy" else self.member


class FixSettings(Section):
    host: str = "127.0.0.1"
    port: Port = 9878
