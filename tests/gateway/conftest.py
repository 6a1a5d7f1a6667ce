"""The two event loops' transports differ in small ways, so the acceptor is tested on both."""

import asyncio
import sys


def pytest_asyncio_loop_factories(config, item):
    factories = {"asyncio": asyncio.new_event_loop}
    if item.path.name == "test_acceptor.py" and sys.platform != "win32":
        import uvloop

        factories["uvloop"] = uvloop.new_event_loop
    return factories
