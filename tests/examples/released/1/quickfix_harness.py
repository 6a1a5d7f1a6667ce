"""A certification harness for the QuickFIX client beside it: the place to start your own.

    pip install quickfix-ssl
    miaxsim certify session --member QUICKFIX --harness "python examples/quickfix_harness.py"

It reads one JSON prompt a line, and has the client do what the prompt says. QuickFIX handles the
session by itself. The harness skips a test that asks for more than a plain Day limit order.
"""

import datetime
import json
import sys
import tempfile
import threading
from itertools import count
from pathlib import Path
from typing import Any

try:
    import quickfix
except ModuleNotFoundError:
    sys.exit("error: this example needs QuickFIX: pip install quickfix-ssl")
from quickfix_client import Client, start

Params = dict[str, Any]

# QuickFIX fixes the interval when it starts, and the tests go by the one in the Logon.
HEARTBEAT = 2
ORIGINS = {"customer": 0, "firm": 1}
PLAIN_ORDER = {"ref", "side", "quantity", "series", "price", "time_in_force", "origin", "position"}


class PromptedClient(Client):
    def __init__(self) -> None:
        super().__init__()
        self.logged_out = threading.Event()

    def onLogout(self, session_id: Any) -> None:  # noqa: N802
        """Stay away until the next prompt to log on, instead of reconnecting at once."""
        if self.logged_on.is_set():  # QuickFIX also calls this after a Logon that went nowhere
            super().onLogout(session_id)
            quickfix.Session.lookupSession(session_id).logout()
            self.logged_out.set()


class Harness:
    def __init__(self, where: Params, folder: Path) -> None:
        self.client = PromptedClient()
        self.initiator: Any = None
        self._where = where
        self._folder = folder
        self._ids = (f"QF-{number}" for number in count(1))
        self._client_ids: dict[str, str] = {}  # by the prompts' reference
        self._reports: dict[str, dict[int, str]] = {}  # the latest, by ClOrdID

    def carry_out(self, action: str, params: Params) -> bool:
        """Return whether this client can do it."""
        if action == "logon" and params["session"] == "orders":
            self._log_on(params["reset"])
            return not params["cancel_on_disconnect"]
        if action == "logout":
            self._session().logout()
            return True
        if action == "order" and params.keys() == PLAIN_ORDER:
            return self._send_order(params)
        return action in ("test", "wait", "verdict", "end")

    def _session(self) -> Any:
        return quickfix.Session.lookupSession(self.client.session_id)

    def _log_on(self, reset: bool) -> None:
        if self.initiator is None:
            fix = self._where["fix"]
            address, names = (fix["host"], fix["port"]), (self._where["member"], fix["orders"])
            self.initiator = start(self.client, *address, *names, HEARTBEAT, self._folder, reset)
            return
        # The prompt can come before QuickFIX has seen the end of the last connection.
        self.client.logged_out.wait(10)
        self.client.logged_out.clear()
        self._session().setResetOnLogon(reset)
        self._session().logon()

    def _send_order(self, params: Params) -> bool:
        quantity, series = params["quantity"], params["series"]
        if params["time_in_force"] != "day" or not isinstance(params["price"], str):
            return False
        if isinstance(quantity, dict):
            if quantity["source"] != "orders":
                return False
            tag = {"leaves": 151, "filled": 14}[quantity["fact"]]
            quantity = sum(int(self._latest_report(ref)[tag]) for ref in quantity["refs"])
        self._client_ids[params["ref"]] = client_id = next(self._ids)
        year, month, day = series["expiry"].split("-")
        self.client.logged_on.wait(10)
        self.client.send(
            "D",
            {
                11: client_id,
                38: quantity,
                40: 2,
                44: params["price"],
                54: 1 if params["side"] == "buy" else 2,
                55: series["symbol"],
                59: 0,
                60: f"{datetime.datetime.now(datetime.UTC):%Y%m%d-%H:%M:%S}",
                77: "O" if params["position"] == "open" else "C",
                167: "OPT",
                200: year + month,
                201: 1 if series["kind"] == "call" else 0,
                202: series["strike"],
                204: ORIGINS[params["origin"]],
                205: day,
            },
        )
        return True

    def _latest_report(self, ref: str) -> dict[int, str]:
        while not self.client.messages.empty():
            if (message := self.client.messages.get())[35] == "8":
                self._reports[message[11]] = message
        return self._reports[self._client_ids[ref]]


def main() -> None:
    prompts = map(json.loads, sys.stdin)
    with tempfile.TemporaryDirectory() as folder:
        harness = Harness(next(prompts)["params"], Path(folder))
        try:
            for prompt in prompts:
                if not harness.carry_out(prompt["action"], prompt["params"]):
                    reason = f"this harness cannot do that {prompt['action']}"
                    reply = {"reply": "skip", "test": prompt["test"], "reason": reason}
                    print(json.dumps(reply), flush=True)
        finally:
            if harness.initiator is not None:
                harness.initiator.stop()


if __name__ == "__main__":
    main()
