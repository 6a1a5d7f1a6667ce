"""`miaxsim serve`: run the exchange."""

import asyncio
from collections.abc import Callable
from contextlib import AbstractAsyncContextManager, ExitStack, suppress
from pathlib import Path
from typing import Annotated

import structlog
import typer

from config.edition import OLDEST, editions
from config.sessions import DEFAULT_DIALECT, DialectName
from config.settings import Settings
from config.user_file import UnreadableFileError
from gateway.errors import GatewayError
from miaxsim.cli.access import AccessOptions
from miaxsim.cli.build import what_is_on
from miaxsim.cli.common import (
    FAILED,
    AnyPortsOption,
    ConfigOption,
    ReadyFileOption,
    VenueOption,
    failing_on,
    on_stop_signals,
    ready_file_while_running,
    settings_or_fail,
)
from miaxsim.cli.greeting import greeting
from miaxsim.cli.memory import tuned_collector
from miaxsim.cli.options import ReadAsOption, grouped
from miaxsim.event_loop import run
from miaxsim.exchange import polling
from miaxsim.exchange.runtime import Runtime
from miaxsim.output.logging import LogFormat, LogLevel, configure_logs
from miaxsim.server import PortError, running
from miaxsim.store.database import StoreError

log = structlog.get_logger()


@grouped
def serve(
    venue: VenueOption = None,
    config: ConfigOption = None,
    series: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="List these series: OSI symbols, or a table of them."),
    ] = None,
    away: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Play these quotes as the away market.")
    ] = None,
    read_as: ReadAsOption = None,
    trade_date: Annotated[
        str | None,
        typer.Option(
            "--date",
            metavar="YYYY-MM-DD",
            help="The trade date. Default: as in the settings, or that of --away, or today.",
        ),
    ] = None,
    dialect: Annotated[
        DialectName | None,
        typer.Option(
            case_sensitive=False,
            help="Of guests, and of sessions that name none. Choose lenient for a client that was "
            f"not written for MIAX. Default: as in the settings, or {DEFAULT_DIALECT}.",
        ),
    ] = None,
    edition: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(map(str, editions())),
            help=f"Of the rules. Default: as in the settings, or {OLDEST}.",
        ),
    ] = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Keep orders, messages and sequence numbers here, and come back with them "
            "after a stop or a crash. Without it, every start is a clean exchange.",
        ),
    ] = None,
    data_root: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="With no --data-dir, use the venue's folder in this one."),
    ] = None,
    any_ports: AnyPortsOption = False,
    ready_file: ReadyFileOption = None,
    log_format: Annotated[
        LogFormat, typer.Option(case_sensitive=False, help="Readable lines, or JSON lines.")
    ] = "text",
    log_level: Annotated[
        LogLevel, typer.Option(case_sensitive=False, help="The least that is logged.")
    ] = "info",
    *,
    access: AccessOptions,
) -> None:
    """Run the exchange. With no arguments: a demo market that is open at any hour."""
    files = {"series_file": series, "away_file": away}
    market: dict[str, object] = {
        key: str(file.expanduser().absolute()) for key, file in files.items() if file
    }
    market |= {key: said for key, said in (("read_as", read_as), ("date", trade_date)) if said}
    fix = {"fix": {"dialect": dialect}} if dialect else {}
    layers = {"market": market} if market else {}, fix, access.layer()
    settings = access.guarding(settings_or_fail(config, venue, *layers, edition=edition))
    if data_dir is None and data_root is not None:
        data_dir = data_root / settings.venue
    configure_logs(log_format, log_level)

    if settings.files_read and log_format != "text":  # else the greeting has it
        log.info("read files", told=settings.files_read)

    def tell(runtime: Runtime) -> None:
        if log_format == "text":
            typer.echo(greeting(runtime, data_dir))
        stack.enter_context(ready_file_while_running(ready_file, runtime.addresses()))

    with ExitStack() as stack:
        serve_until_stopped(settings, data_dir, any_ports, tell)


def serve_until_stopped(
    settings: Settings, data_dir: Path | None, any_ports: bool, on_ready: Callable[[Runtime], None]
) -> None:
    with (
        failing_on(PortError, StoreError, code=FAILED),
        failing_on(GatewayError, UnreadableFileError),
        suppress(KeyboardInterrupt),
    ):
        run(_serve(running(settings, data_dir, any_ports=any_ports), on_ready))


async def _serve(
    exchange: AbstractAsyncContextManager[Runtime], on_ready: Callable[[Runtime], None]
) -> None:
    signalled = asyncio.Event()
    stop = asyncio.create_task(signalled.wait())
    on_stop_signals(signalled.set)
    async with tuned_collector(exchange) as runtime:
        if polls := polling.is_worth_it():
            runtime.exchange.observers.append(
                polling.Polling(runtime.exchange.store.is_moving).observe
            )
        await runtime.day.opened()
        if not signalled.is_set() and not runtime.trading.done():
            venue, edition = runtime.exchange.settings.venue, runtime.exchange.settings.edition
            speed = what_is_on() | {"polling": polls}
            log.info("ready", venue=venue, edition=edition, **speed, **runtime.ports)
            on_ready(runtime)
        await asyncio.wait([stop, runtime.trading], return_when=asyncio.FIRST_COMPLETED)
    log.info("stopped")
