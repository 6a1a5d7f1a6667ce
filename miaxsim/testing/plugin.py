"""The pytest plugin: the fixture `miax_exchange`, and the marker `miax_settings`."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

from miaxsim.testing.process import ExchangeProcess, StartError, run_exchange

if not hasattr(pytest, "StashKey"):  # pytest loads us whether or not a test uses the fixture
    raise pytest.UsageError("miaxsim's fixture needs pytest 7: upgrade, or pass -p no:miaxsim")

_MOST_RUNNING = 4  # in each pytest process; the one that was used longest ago then stops
_LOG_SHOWN = 50_000  # characters, from the end
_IN_USE = pytest.StashKey[ExchangeProcess]()


class _Exchanges:
    """One exchange for each distinct set of settings, kept from test to test."""

    def __init__(self) -> None:
        self._running: dict[str, tuple[ExchangeProcess, ExitStack]] = {}

    def clean(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> ExchangeProcess:
        key = repr((arguments, sorted(keywords.items())))
        if key in self._running:
            exchange, _ = self._running[key] = self._running.pop(key)
            if exchange.can_be_reset():
                exchange.reset()
                return exchange
            self._stop(key)
        if len(self._running) >= _MOST_RUNNING:
            self._stop(next(iter(self._running)))
        stack = ExitStack()
        exchange = stack.enter_context(run_exchange(*arguments, **keywords))
        self._running[key] = exchange, stack
        return exchange

    def stop_all(self) -> None:
        for key in list(self._running):
            self._stop(key)

    def _stop(self, key: str) -> None:
        self._running.pop(key)[1].close()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("miax_settings", "the settings file of miax_exchange", type="paths")


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "miax_settings(file_or_text, **keywords): the settings of miax_exchange, as "
        "miaxsim.testing.run_exchange takes them",
    )


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, None]:
    report = (yield).get_result()
    if report.failed and _IN_USE in item.stash:
        report.sections.append(("miaxsim log", item.stash[_IN_USE].log()[-_LOG_SHOWN:]))


@pytest.fixture(scope="session")
def _miax_exchanges() -> Iterator[_Exchanges]:
    exchanges = _Exchanges()
    yield exchanges
    exchanges.stop_all()


@pytest.fixture
def miax_exchange(
    request: pytest.FixtureRequest, _miax_exchanges: _Exchanges
) -> Iterator[ExchangeProcess]:
    """An exchange on free ports, reset before each test. It has `.ports` and `.control`."""
    arguments = tuple(request.config.getini("miax_settings"))
    keywords: dict[str, Any] = {}
    # The module's marker first, so that the class's and then the test's override it.
    for marker in reversed(list(request.node.iter_markers("miax_settings"))):
        arguments, keywords = marker.args or arguments, {**keywords, **marker.kwargs}
    try:
        exchange = request.node.stash[_IN_USE] = _miax_exchanges.clean(arguments, keywords)
    except StartError as error:
        raise pytest.fail.Exception(str(error), pytrace=False) from None
    yield exchange
    del request.node.stash[_IN_USE]
