import pytest

from miaxsim.api.client import ControlClient
from tests.harness import QUIET_MARKET, served

HELD_MARKET = QUIET_MARKET.replace("[market]", "[market]\nhold_clock = true")


@pytest.fixture(scope="session")
def exchange(tmp_path_factory):
    with served(tmp_path_factory.mktemp("api"), HELD_MARKET) as exchange:
        yield exchange
    assert "Traceback" not in exchange.log.read_text()


@pytest.fixture
def api(exchange):
    with ControlClient(f"127.0.0.1:{exchange.ports['http']}") as api:
        api.post("/api/day/reset")
        yield api
