import asyncio
import re
from pathlib import Path

import httpx
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from prometheus_client.parser import text_string_to_metric_families

from miaxsim.api.client import ControlClientError, segment
from miaxsim.client import FixClient

MANUAL = Path(__file__).parents[3] / "docs" / "control.md"


def test_prices_are_exact_strings_both_ways(api):
    series = api.post("/api/quotes", series="XYZ 50C", bid="1.15", offer="001.190", offer_size=3)
    assert series["bbo"] == {"bid": "1.15", "bid_size": 10, "offer": "1.19", "offer_size": 3}
    story = api.post("/api/orders", instrument="1", side="BUY", quantity=5, price="1.19")
    assert (story["status"], story["filled"], story["order"]["side"]) == ("open", 3, "buy")
    [trade] = api.get("/api/trades")
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}-0[45]:00", trade["time"])
    corrected = api.post(f"/api/trades/{trade['trade_id']}/correct", price="1.16")
    assert corrected == trade | {"price": "1.16", "status": "corrected"}
    cancelled = api.post(f"/api/orders/{story['order']['order_id']}/cancel")
    assert cancelled["status"] == "cancelled"


def test_a_chain_comes_in_pages(api):
    page = api.get("/api/classes/xyz/series", expiry="2035-01-19", offset=1, limit=2)
    assert [(s["name"], s["strike"], s["put"]) for s in page] == [
        ("XYZ 2035-01-19 50P", "50", True),
        ("XYZ 2035-01-19 55C", "55", False),
    ]


@pytest.mark.parametrize("member", ["A/B", "..", "50%?#"])
def test_any_comp_id_can_be_addressed(api, member):
    api.post("/api/sessions", member=member)
    assert api.post(f"/api/sessions/{segment(member)}/numbers", next_in=7)["name"] == member


ORDER = {"instrument": "XYZ 50C", "side": "buy", "quantity": 1, "price": "1.00"}


@pytest.mark.parametrize(
    ("path", "body", "status", "why"),
    [
        ("orders", ORDER | {"price": 1.1}, 400, 'price: must be a string .* such as "1.10"'),
        ("orders", ORDER | {"price": "1.105"}, 400, "price: '1.1050' is not a price"),
        ("orders", ORDER | {"price": "1e2"}, 400, "is not a price"),
        ("orders", ORDER | {"quantity": True}, 400, "quantity: must be a valid integer"),
        ("orders", ORDER | {"side": 1}, 400, 'side: must be "buy" or "sell"'),
        ("orders", ORDER | {"origin": "x"}, 400, "origin: must be 'customer', "),
        ("orders", ORDER | {"quanity": 1}, 400, 'quanity: unknown key; did you mean "quantity"'),
        ("orders", {"instrument": "1", "side": "buy", "quantity": 1}, 400, "price: is required"),
        ("orders", ORDER | {"instrument": "XYZ 1C"}, 404, "its strikes are 50, 55"),
        ("day/resume", {}, 409, "cannot resume XYZ: it is trading"),
        ("day/opne", {}, 404, "there is no POST /api/day/opne"),
        ("status", {}, 405, "there is no POST /api/status"),
        ("sessions", {"member": "a b"}, 400, 'member = "a b": must be text of 1 to 32'),
        ("sessions", {"member": "a", "dictionary": "x.xml"}, 400, "dictionary: unknown key"),
        ("feeds/TOM/faults", {"fault": "melt"}, 400, "fault: must be 'disconnect', "),
    ],
)
def test_a_refusal_is_one_clear_sentence(api, path, body, status, why):
    with pytest.raises(ControlClientError, match=why) as refusal:
        api.post(f"/api/{path}", **body)
    assert refusal.value.status == status


@pytest.mark.parametrize(
    ("path", "query", "why"),
    [
        ("trades", {"limit": 5_000}, "limit: must be less than or equal to 1000"),
        ("trades", {"symbl": "XYZ"}, 'symbl: unknown key; did you mean "symbol"'),
        ("status", {"a": 1}, "takes no query parameters"),
        ("orders", {"open": True, "client_id": "a"}, "by member alone"),
        ("orders", {"open": True, "before": 5}, "paged by offset"),
        ("orders", {"offset": 5}, "give before"),
        ("orders/99999999999999999999", {}, "there is no order"),
        ("certification", {}, "no certification is running"),
    ],
)
def test_a_bad_query(api, path, query, why):
    with pytest.raises(ControlClientError, match=why):
        api.get(f"/api/{path}", **query)


JUNK = st.sampled_from(
    [
        *(None, True, 0, 1, -1, 7, 2**31, 2**64, -(2**70), 0.5, 1e308, [], {}),
        *("", "1", "S1", "XYZ", "XYZ 50C", "+1 XYZ 50C -1 XYZ 55C", "buy", "sell", "1.10", "-0.01"),
        *("0", "999999999", "aoc", "delay", "skip-number", "\x00", "é" * 50, "<b>"),
    ]
)
SOUND = ORDER | {"series": "1", "bid": "1.00", "ms": 1, "member": "M", "fault": "duplicate"}


def test_no_body_breaks_a_route(api):
    api.post("/api/sessions", member="TOM")
    schema = api.get("/openapi.json")
    routes = {}
    for path, methods in schema["paths"].items():
        body = methods.get("post", {}).get("requestBody")
        if body and path not in (
            "/api/flow",
            "/api/clock/speed",
            "/api/day/roll",
            "/api/day/close",
        ):
            name = body["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
            path = re.sub(r"{\w+}", "1", path.replace("{name}", "TOM"))
            routes[path] = list(schema["components"]["schemas"][name]["properties"])

    @settings(max_examples=400, suppress_health_check=list(HealthCheck))
    @given(st.data())
    def post(data):
        path = data.draw(st.sampled_from(list(routes)))
        body = {key: SOUND[key] for key in routes[path] if key in SOUND}
        body |= data.draw(st.dictionaries(st.sampled_from(routes[path]), JUNK, max_size=2))
        try:
            api.post(path, **body)
        except ControlClientError as refusal:
            assert refusal.status in (400, 404, 409), refusal

    post()
    assert api.get("/healthz") == {"status": "ok"}


def test_the_schema_is_typed_and_the_manual_has_every_route(api):
    schema = api.get("/openapi.json")
    trade = schema["components"]["schemas"]["Trade"]["properties"]
    assert (trade["price"]["type"], trade["quantity"]["type"]) == ("string", "integer")
    documented = re.findall(r"`(GET|POST|PUT|DELETE) (/\S*)`", MANUAL.read_text())
    served = {(m.upper(), path) for path, methods in schema["paths"].items() for m in methods}
    assert set(documented) - {("GET", "/openapi.json")} == served


def test_metrics(api, exchange):
    async def scrape():
        async with FixClient(exchange.ports["fix"], 'M"1'):
            return httpx.get(f"{api.url}/metrics", trust_env=False, verify=False).text

    families = text_string_to_metric_families(asyncio.run(scrape()))
    samples = {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}
    assert samples["process_resident_memory_bytes",] > 10_000_000
    assert samples["miaxsim_fix_logged_on", 'M"1'] == 1
    assert samples["miaxsim_fix_received_total", 'M"1'] == 1
    assert samples["miaxsim_class_phase", "XYZ", "trading"] == 1
    assert samples["miaxsim_feed_messages_total", "TOM"] > 0
