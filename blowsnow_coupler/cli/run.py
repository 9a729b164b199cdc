"""`blowsnow run`: a station's record, a grid of surface weather, or a host model's output."""

import sys
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..io.hints import DATE_ORDERS, DECIMALS, ELEVATIONS, PHASES, Hints
from ..native import instruction_set
from ..options import Options
from ..ranks import Ranks
from ..runs import Job, run_files
from .shared import Quantity, amount, json_flag, model_flags, report

_HEIGHT = Quantity("humidity_height", "m")


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), help="CF netCDF, or CSV if it ends in .csv.")
@click.option(
    "--column", "columns", multiple=True, metavar="KEY=NAME[:UNIT]", help="As in wind=Speed:km/h. Repeatable."
)
@click.option("--wind-height", type=_HEIGHT, help="By default the file's, else 10.")
@click.option("--humidity-height", type=_HEIGHT, help="By default the file's, else 2.")
@click.option("--humidity-over", type=click.Choice(PHASES), help="By default water, unless the file says.")
@click.option("--elevation", type=click.FloatRange(*ELEVATIONS), metavar="<m>", help="Stands in for absent pressure.")
@click.option("--missing", type=float, multiple=True, help="A number that marks a missing value. Repeatable.")
@click.option("--date-order", type=click.Choice(DATE_ORDERS), help="For dates such as 01/02/2024.")
@click.option("--decimal", type=click.Choice(DECIMALS), help="For numbers such as 1,013.")
@click.option("--interval", type=click.FloatRange(1 / 60, 1440), metavar="<min>", help="How long a record lasts.")
@click.option("--year", type=click.IntRange(1, 9000), help="The year of day 1, for PIEKTUK's format.")
@click.option("--host-step", type=click.FloatRange(0.1, 86_400), metavar="<s>", help="For wrfout and DEPHY.")
@json_flag
@model_flags
def run(
    *,
    files: tuple[Path, ...],
    output: Path | None,
    columns: tuple[str, ...],
    interval: float | None,
    host_step: float | None,
    as_json: bool,
    options: Options,
    **said: Any,
) -> None:
    """Run a station's files, a grid of surface weather, wrfout or a DEPHY case.

    Files are recognised by their content. Under mpiexec, a grid's cells are split among the ranks.
    """
    ranks = Ranks()
    try:
        if host_step != host_step:
            raise InputError("--host-step is not a number")
        hints = Hints(columns=_by_key(columns), interval=None if interval is None else interval * 60, **said)
        outcome = run_files(Job(paths=files, output=output, hints=hints, host_step=host_step, options=options), ranks)
    except InputError:
        if ranks.is_root:
            raise
        sys.exit(2)
    if outcome is None:
        return
    summary, log = outcome
    for warning in log.warnings:
        click.echo(f"Warning: {warning}", err=True)
    rows = [
        *([("station", summary["station"])] if summary.get("station") else []),
        *(("" if place else "read", note) for place, note in enumerate(log.notes)),
        ("model", f"{options.scheme}, {options.numerics} numerics, {instruction_set()} kernels"),
        *_totals(summary),
        *([] if output is None else [("written to", click.format_filename(output))]),
    ]
    about = {"numerics": options.numerics, "instruction_set": instruction_set()}
    report(summary | about | {"notes": log.notes, "warnings": log.warnings}, rows, as_json=as_json)


def _by_key(columns: tuple[str, ...]) -> dict[str, str]:
    named: dict[str, str] = {}
    for text in columns:
        key, _, name = text.partition("=")
        if not name.strip() or key in named:
            raise InputError(f"--column {text!r}: give each quantity once, as in --column wind=Speed:km/h")
        named[key] = name
    return named


def _totals(summary: dict[str, Any]) -> list[tuple[str, str]]:
    records, events, missing, cells = (summary[key] for key in ("records", "event_records", "missing_records", "cells"))
    somewhere, mean = (" somewhere", f", the mean of {cells:,} cells") if cells > 1 else ("", "")
    return [
        ("records", f"{records:,}, of which {events:,} with blowing snow and {missing:,} missing{somewhere}"),
        ("sublimation", f"{amount(summary['sublimation_mm'])} mm{mean}"),
        ("transport", f"{amount(summary['transport_kg_per_m'])} kg/m{mean}"),
    ]
