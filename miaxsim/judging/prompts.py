"""What the exchange tells the person or the harness, and what they may say back.

The JSON forms are public: docs/harness.md describes them. Add to them, never change them.
"""

import json
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Final

FORMAT_VERSION: Final = 1


class Action(StrEnum):
    # For information
    START = "start"
    TEST = "test"
    WAIT = "wait"
    VERDICT = "verdict"
    END = "end"
    # For the client to carry out
    LOGON = "logon"
    LOGOUT = "logout"
    ORDER = "order"
    REPLACE = "replace"
    CANCEL = "cancel"
    MASS_CANCEL = "mass-cancel"
    STATUS = "status"
    CROSS = "cross"
    QUOTE = "quote"
    SUBSCRIBE = "subscribe"
    EXPRESS_LOGIN = "express-login"
    BULK_QUOTE = "bulk-quote"
    EQUOTE = "equote"
    PURGE = "purge"
    CLEARING_LOGIN = "clearing-login"
    # For a person alone
    QUESTION = "question"


@dataclass(frozen=True)
class Prompt:
    action: Action
    test: str  # the test's id; empty for START and END
    text: str
    params: dict[str, object] = field(default_factory=dict)

    def json(self) -> str:
        line = {"action": self.action, "test": self.test, "params": self.params, "text": self.text}
        return json.dumps(line)


class Command(StrEnum):
    SKIP = "skip"
    AGAIN = "again"
    QUIT = "quit"
    NEXT = "next"  # a person's, when the run has paused at a failure


@dataclass(frozen=True)
class Reply:
    command: Command
    reason: str = ""
    test: str = ""  # if given, the reply counts only while that test runs


def read_reply(line: str) -> Reply | None:
    """Read a harness's line. None if it is no reply at all; ValueError if it is a bad one."""
    try:
        reply = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if not isinstance(reply, dict) or "reply" not in reply:
        return None
    if reply["reply"] not in (Command.SKIP, Command.AGAIN, Command.QUIT):
        raise ValueError('"reply" must be "skip", "again" or "quit"')
    return Reply(Command(reply["reply"]), str(reply.get("reason", "")), str(reply.get("test", "")))
