"""`miaxsim backup`: a copy of the store that is whole, even while the exchange runs."""

from pathlib import Path
from typing import Annotated

import typer

from miaxsim.cli.common import FAILED, DataDirOption, failing_on
from miaxsim.store.database import StoreError
from miaxsim.store.recovery.backup import back_up


def backup(
    data_dir: DataDirOption,
    target: Annotated[
        Path, typer.Argument(metavar="TO", help="A new folder. `serve --data-dir` can use it.")
    ],
) -> None:
    """Copy the store as of this moment, and check the copy. The exchange may be running."""
    with failing_on(StoreError, code=FAILED):
        made = back_up(data_dir, target)
    if made.loss:
        typer.echo(f"warning: {made.loss}", err=True)
    typer.echo(
        f"{target}: trade date {made.trade_date or 'none yet'}, open orders {made.open_orders:,}, "
        f"sessions {made.sessions:,}, {made.size / (1 << 20):,.1f} MB"
    )
