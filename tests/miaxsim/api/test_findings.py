"""The findings and an order's story, as a user looks them up."""

import json
from contextlib import suppress

import httpx

from miaxsim.client import ClientError, FixClient, Message, cancel_order, new_order, replace_order
from miaxsim.server import running
from tests.gateway.fix.orders.rig import buy
from tests.harness import quiet_settings
from tests.miaxsim.api.test_ctl import invoke


def ctl(exchange, line):
    return invoke(line, exchange.ports["http"]).output


async def test_findings_in_the_api_ctl_and_the_metrics(api, exchange):
    api.post("/api/sessions", member="FOUND", dialect="lenient")
    async with FixClient(exchange.ports["fix"], "FOUND") as firm:
        firm.mpid = ""
        firm.send(new_order(buy("a")), new_order(buy("b")), new_order(buy("c", 0)))
        await firm.sync()
    refused, warning = api.get("/api/findings", member="FOUND")
    assert (refused["kind"], refused["topic"], refused["count"]) == ("refused", "order", 1)
    assert "OrderQty (38)" in refused["text"] and "|11=c|" in refused["message"]
    assert (warning["kind"], warning["count"]) == ("warning", 2)
    assert warning["text"] == f"{warning['cause']}. {warning['advice']}"
    assert api.get("/api/findings", member="FOUND", kind="warning") == [warning]

    line, advice, message, *_ = ctl(exchange, "findings FOUND").splitlines()
    assert line.endswith(f"FOUND  warning (dialect, 2 times)  {warning['cause']}")
    assert (advice.strip(), message.strip()) == (warning["advice"], warning["message"])
    assert ctl(exchange, "findings --clear") == "No findings.\n"
    metrics = httpx.get(f"{api.url}/metrics", trust_env=False).text
    assert 'miaxsim_findings_total{kind="warning",topic="dialect"}' in metrics


async def test_a_story_by_any_clordid(api, exchange):
    port = exchange.ports["fix"]
    async with FixClient(port, "ONE") as one, FixClient(port, "TWO") as two:
        one.send(new_order(buy("7")), replace_order(buy("a/b", 5), "7"), new_order(buy("both")))
        one.send(cancel_order(buy("a/b"), "gone"), new_order(buy("bad", 0)))
        order_id = (await one.sync())[0][37]
        two.send(new_order(buy("both")))
        await two.sync()
    for name in ("7", "a/b", "gone", order_id):
        assert ctl(exchange, f"story {name}").startswith(f"Order {order_id} (ONE ")
    assert "several orders have the ClOrdID 'both'" in ctl(exchange, "story both")
    assert "(TWO both)" in ctl(exchange, "story both --member TWO")
    assert "never became an order: 420" in ctl(exchange, "story bad")
    assert "no order with a story" in ctl(exchange, "story none")


async def test_a_password_is_shown_nowhere(api, exchange):
    class WithPassword(FixClient):
        def send(self, *messages):
            secrets = ((554, "made-up"), (95, "7"), (96, "made-up"), (9999, "x"))[: self.fields]
            return super().send(*[Message(m.type, (*m.fields, *secrets)) for m in messages])

    for fields in (3, 4):  # the second is refused
        firm = WithPassword(exchange.ports["fix"], "SECRET")
        firm.fields = fields
        with suppress(ClientError):
            await firm.log_on(reset=True)
        firm.drop()
    for path in ("sessions/SECRET/messages", "findings"):
        shown = json.dumps(api.get(f"/api/{path}"))
        assert "554=********" in shown and "made-up" not in shown


async def test_a_restart_with_no_store_repeats_ids_only_for_a_repeatable_run():
    async def first_ids(**market):
        async with (
            running(quiet_settings(market=market), http=False) as runtime,
            FixClient(runtime.ports["fix"], "FIRM") as firm,
        ):
            firm.send(new_order(buy("a")))
            [report] = await firm.sync()
        return {report[37], "E" + report[17]}

    assert not await first_ids(hold_clock=False) & await first_ids(hold_clock=False)
    assert await first_ids() == await first_ids()
    assert await first_ids(hold_clock=False, time="10:00:00") == await first_ids()
