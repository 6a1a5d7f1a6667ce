"""Read a settings file, and the files of series and quotes that it names."""

import time
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from config.classes import Filed
from config.loader import SettingsError, settings_from
from config.market import MarketSettings
from config.settings import Settings
from config.user_file import UnreadableFileError, read_text
from miaxsim.files.lines import Lines
from miaxsim.files.read_as import read_as
from miaxsim.files.recording import away_recording
from miaxsim.files.series import SeriesFile, how_to_keep, read_series
from miaxwire.instruments import parse_root
from miaxwire.times import eastern_date


def load_settings(
    path: Path | None = None,
    venue: str | None = None,
    layers: Sequence[Mapping[str, Any]] = (),
    edition: int | None = None,
) -> Settings:
    """Read a TOML file, or take the defaults. Each layer, and then `venue`, overrides it by key.

    `edition` is for settings that name none.
    """
    try:
        tables = tomllib.loads(read_text(path), parse_float=Decimal) if path else {}
        if edition is not None:
            tables.setdefault("edition", edition)
        for layer in layers:
            tables = _overlaid(tables, layer)
        if venue is not None:
            tables["venue"] = venue
        settings = _with_files(tables, str(path or "settings"), path.parent if path else Path())
    except UnreadableFileError as error:
        raise SettingsError(str(error)) from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{path}: not valid TOML: {error}") from None
    today, last = _trade_date(settings.market), max(c.last_expiry() for c in settings.classes)
    if last < today:
        raise SettingsError(
            f"{path or 'settings'}: every series expired before the trade date, {today}; the last "
            f"did on {last}. List a later expiry, or give an earlier --date or market.date"
        )
    return settings


def _trade_date(market: MarketSettings) -> date:
    return market.date or eastern_date(time.time_ns())


def _overlaid(tables: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(tables)
    for key, value in layer.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _overlaid(merged[key], value) if both else value
    return merged


def _with_files(tables: dict[str, Any], source: str, folder: Path) -> Settings:
    given = tables.get("classes", ())
    try:
        market = MarketSettings.model_validate(tables.get("market", {}), context={"folder": folder})
    except ValidationError:
        if isinstance(tables["market"], Mapping) and "series_file" in tables["market"]:
            tables.pop("classes", None)  # they cannot be judged without the file
        return settings_from(tables, source, folder)
    said, day = read_as(market.read_as, "series"), _trade_date(market)
    told: list[str] = []
    if market.away_file is not None:
        recording = away_recording(market, market.away_file)
        told = recording.told()
        if market.date is None and recording.date is not None:
            tables["market"] = {**tables["market"], "date": (day := recording.date)}
            told.append(f"The trade date, {day}, is from {recording.name}; --date gives another.")
    if market.series_file is not None and isinstance(given, list | tuple):
        file = read_series(Lines(market.series_file), day, said)
        tables["classes"] = _filed_classes(given, file)
        if rows := file.expired_rows:
            skipped = f"Skipped {rows:,} expired row{'s' * (rows > 1)} of {market.series_file}"
            told.append(f"{skipped}. {how_to_keep(file.first_expiry)}.")
        told = file.told + told
    return settings_from(tables, source, folder).with_files_read(told)


def _filed_classes(given: Iterable[Any], file: SeriesFile) -> list[Any]:
    """Give each `[[classes]]` table its series, and add a class for each other root."""
    tables, chains = [], dict(file.chains)
    for table in given:
        symbol = str(table.get("symbol")).strip().upper() if isinstance(table, Mapping) else ""
        tables.append(
            _filed(file, symbol) | {**table} if chains.pop(symbol, None) is not None else table
        )
    return tables + [_filed(file, root) for root, chain in chains.items() if chain]


def _filed(file: SeriesFile, root: str) -> dict[str, Any]:
    """Vendors mark an index with ^ or $."""
    table: dict[str, Any] = {"symbol": root, "filed": Filed(file.chains[root])}
    if name := file.underlyings.get(root):
        table |= {"underlying": parse_root(name)} if parse_root(name) != root else {}
        table |= {"index": True} if name[0] in "^$" else {}
    return table
