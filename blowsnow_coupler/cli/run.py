"""`blowsnow run`: a station's record, a grid of surface weather, or a host model's output."""

import sys
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..io.hints import DATE_ORDERS, DECIMALS, ELEVATIONS, PHASES, Hints
from ..native import instruction_set
from ..options import COLUMN_SCHEMES, Options
from ..ranks import Ranks
from ..runs import Job, run_files
from .shared import Quantity, amount, json_flag, model_flags, report

READING = (
    "files",
    "columns",
    "wind_height",
    "humidity_over",
    "elevation",
    "missing",
    "date_order",
    "decimal",
    "interval",
)
"""The flags that say how to read a station."""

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
@click.option("--budget", is_flag=True, help="Add surface sublimation and the divergence of the transport.")
@click.option("--humidity-bias", type=float, default=1.0, help="Divide the humidity over ice by this.")
@click.option("--wet-threshold", is_flag=True, help="Thawed snow needs more wind until fresh snow falls.")
@click.option("--probability-weighting", is_flag=True, help="Weight the fluxes by PBSM's probability.")
@json_flag
@model_flags
def run(
    *,
    files: tuple[Path, ...],
    output: Path | None,
    budget: bool,
    humidity_bias: float,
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
        if not 0.8 <= humidity_bias <= 2:
            raise InputError(f"--humidity-bias is {humidity_bias}; it must be from 0.8 to 2")
        asked: dict[str, Any] = {
            "host_step": host_step,
            "options": options,
            "budget": budget,
            "humidity_bias": humidity_bias,
        }
        outcome = run_files(Job(paths=files, output=output, hints=hints_from(said), **asked), ranks)
    except InputError:
        if ranks.is_root:
            raise
        sys.exit(2)
    if outcome is None:
        return
    summary, log = outcome
    for warning in log.warnings:
        click.echo(f"Warning: {warning}", err=True)
    has_column = options.scheme in COLUMN_SCHEMES
    rows = [
        *([("station", summary["station"])] if summary.get("station") else []),
        *(("" if place else "read", note) for place, note in enumerate(log.notes)),
        ("model", options.scheme + (f", {options.numerics} numerics, {instruction_set()} kernels" * has_column)),
        *_totals(summary),
        *_budget(summary.get("budget")),
        *([] if output is None else [("written to", click.format_filename(output))]),
    ]
    about = {"scheme": options.scheme, "numerics": options.numerics, "instruction_set": instruction_set()}
    report(summary | about | {"notes": log.notes, "warnings": log.warnings}, rows, as_json=as_json)


def hints_from(said: dict[str, Any]) -> Hints:
    """The reading flags, which other commands borrow, in SI units."""
    seconds = None if said["interval"] is None else said["interval"] * 60
    converted: dict[str, Any] = {"columns": _by_key(said["columns"]), "interval": seconds}
    return Hints(**said | converted)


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


def _budget(budget: dict[str, Any] | None) -> list[tuple[str, str]]:
    if budget is None:
        return []
    terms = "surface_sublimation", "blowing_sublimation", "divergence", "total"
    zones = {f"{zone['south']:g} to {zone['north']:g}°": zone for zone in budget.get("zones", [])}
    return [("budget, mm", "".join(f"{term.partition('_')[0]:>12}" for term in terms))] + [
        (name, "".join(f"{amount(found[f'{term}_mm']):>12}" for term in terms))
        for name, found in ({"all": budget} | zones).items()
    ]
