"""`miaxsim serve`: run the exchange."""

import asyncio
import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import structlog
import typer

from config.settings import Settings
from engine import book
from gateway.errors import GatewayError
from miaxsim.cli.common import (
    BAD_INPUT,
    AnyPortsOption,
    ConfigOption,
    ReadyFileOption,
    VenueOption,
    fail,
    run,
    settings_or_fail,
    write_ready_file,
)
from miaxsim.greeting import greeting
from miaxsim.logs import LogFormat, LogLevel, configure_logs
from miaxsim.memory import tuned_collector
from miaxsim.server import PortError, running
from miaxsim.store import StoreError

log = structlog.get_logger()

_IS_COMPILED = not book.__file__.endswith(".py")


def serve(
    venue: VenueOption = None,
    config: ConfigOption = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Keep orders, messages and sequence numbers here, and come back with them "
            "after a stop or a crash. Without it, every start is a clean exchange.",
        ),
    ] = None,
    any_ports: AnyPortsOption = False,
    ready_file: ReadyFileOption = None,
    log_format: Annotated[
        LogFormat, typer.Option(case_sensitive=False, help="Readable lines, or JSON lines.")
    ] = "text",
    log_level: Annotated[
        LogLevel, typer.Option(case_sensitive=False, help="The least that is logged.")
    ] = "info",
) -> None:
    """Run the exchange. With no arguments: a demo market that is open at any hour."""
    settings = settings_or_fail(config, venue)
    configure_logs(log_format, log_level)
    try:
        with suppress(KeyboardInterrupt):
            run(_serve(settings, data_dir, any_ports, ready_file, greet=log_format == "text"))
    except (PortError, StoreError) as error:
        fail(str(error))
    except GatewayError as error:
        fail(str(error), BAD_INPUT)


async def _serve(
    settings: Settings, data_dir: Path | None, any_ports: bool, ready_file: Path | None, greet: bool
) -> None:
    loop = asyncio.get_running_loop()
    signalled = asyncio.Event()
    stop = asyncio.create_task(signalled.wait())
    for number in (signal.SIGINT, signal.SIGTERM):
        with suppress(NotImplementedError):  # Windows raises KeyboardInterrupt instead
            loop.add_signal_handler(number, signalled.set)
    async with tuned_collector(running(settings, data_dir, any_ports=any_ports)) as server:
        await server.day.opened()
        if not signalled.is_set() and not server.trading.done():
            log.info("ready", venue=settings.venue, compiled=_IS_COMPILED, **server.ports)
            if greet:
                typer.echo(greeting(server, data_dir))
            write_ready_file(ready_file, server.ports)
        await asyncio.wait([stop, server.trading], return_when=asyncio.FIRST_COMPLETED)
    log.info("stopped")
