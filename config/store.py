"""The `[store]` table."""

from typing import Annotated, Literal

from config.fields import Section, between, one_of


class StoreSettings(Section):
    survives: Annotated[Literal["crash", "power-loss"], one_of("crash", "power-loss")] = "crash"
    keep_days: Annotated[int, between(1, 10_000)] = 7
    snapshot_mb: Annotated[int, between(1, 100_000)] = 128
    max_mb: Annotated[int, between(32, 100_000_000)] = 10_240
    scratch_mb: Annotated[int, between(1, 1_000_000)] = 1_024
