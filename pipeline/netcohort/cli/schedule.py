"""`netcohort schedule`."""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path, typer.Argument(help="A batch file with a `schedule`.", show_default=False)],
    systemd: Annotated[
        bool, typer.Option("--systemd", help="Print a systemd service and timer instead.")
    ] = False,
) -> None:
    """Print the crontab line that repeats a batch on its schedule. Nothing is installed."""
    from netcohort.batch.batch_file import load_batch
    from netcohort.batch.schedule import crontab_line, systemd_units

    batch = load_batch(file)
    # A mistake should show now, and not in a log at night.
    for run in batch.runs:
        batch.config_of(run)
    if not systemd:
        print(crontab_line(batch), flush=True)
        print("Add this line with `crontab -e`.", file=sys.stderr)
        return
    units = systemd_units(batch)
    print("\n".join(f"# ~/.config/systemd/user/{name}\n{text}" for name, text in units.items()), flush=True)
    timer = next(name for name in units if name.endswith(".timer"))
    print(f"Save these two files, then run `systemctl --user enable --now {timer}`.", file=sys.stderr)
