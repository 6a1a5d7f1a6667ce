"""Logs: readable on a terminal, or one JSON object a line."""

import logging
import sys
from typing import Literal

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from miaxwire.text import printable

LogFormat = Literal["text", "json"]
LogLevel = Literal["debug", "info", "warning", "error"]


def configure_logs(log_format: LogFormat = "text", level: LogLevel = "info") -> None:
    """Send our logs, and those of the libraries we use, to standard error."""
    shared: list[Processor] = [structlog.processors.add_log_level, _as_text]
    renderers: list[Processor]
    if log_format == "json":
        shared.append(structlog.processors.TimeStamper(fmt="iso"))
        renderers = [structlog.processors.format_exc_info, structlog.processors.JSONRenderer()]
    else:
        shared.append(structlog.processors.TimeStamper(fmt="%H:%M:%S", utc=False))
        renderers = [
            structlog.dev.ConsoleRenderer(
                colors=sys.stderr.isatty(),
                sort_keys=False,
                exception_formatter=structlog.dev.plain_traceback,
            )
        ]
    formatter = structlog.stdlib.ProcessorFormatter
    handler = logging.StreamHandler()
    handler.setFormatter(
        formatter(
            processors=[formatter.remove_processors_meta, *renderers], foreign_pre_chain=shared
        )
    )
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    ours = logging.getLogger("miaxsim")
    ours.setLevel(logging.DEBUG)
    structlog.configure(
        processors=[*shared, formatter.wrap_for_formatter],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: ours,
    )


def _as_text(_logger: WrappedLogger, _method: str, entry: EventDict) -> EventDict:
    return {
        key: printable(value) if isinstance(value, str | bytes) else value
        for key, value in entry.items()
    }
