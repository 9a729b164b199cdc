"""`blowsnow compare`: the schemes side by side on one station's record."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..driver import run_record
from ..errors import InputError
from ..io.files import check_destination
from ..io.readers import read_station
from ..options import COLUMN_SCHEMES, NUMERICS, SCHEMES, Options
from .run import READING, hints_from, run
from .shared import amount, json_flag, report


@click.command(params=[flag for flag in run.params if flag.name in (*READING, "humidity_height", "year")])
@click.option("-o", "--output", type=click.Path(path_type=Path), help="A figure: .png, .pdf, .svg or .jpg.")
@click.option("--scheme", "schemes", type=click.Choice(SCHEMES), multiple=True, help="By default, all. Repeatable.")
@click.option("--numerics", type=click.Choice(NUMERICS), default=NUMERICS[0], help="Of the schemes with a column.")
@json_flag
def compare(
    *, files: tuple[Path, ...], output: Path | None, schemes: tuple[str, ...], numerics: str, as_json: bool, **said: Any
) -> None:
    """Run every scheme through one station's files, and set them side by side."""
    if output is not None:
        check_destination(output, files)
        if find_spec("matplotlib") is None:
            raise InputError("the figure needs matplotlib; install the `plot` extra, or leave out -o")
    record = read_station(*files, hints=hints_from(said))
    results = {}
    for scheme in dict.fromkeys(schemes or SCHEMES):
        options = Options(scheme=scheme)
        results[scheme] = run_record(
            record.weather, replace(options, numerics=numerics) if scheme in COLUMN_SCHEMES else options
        )
    if output is not None:
        from ..comparison import draw_comparison

        draw_comparison(output, record, results)

    totals = {
        scheme: {
            "event_records": int(np.nansum(found["active"])),
            "sublimation_mm": float(np.nansum(found["sublimation"])),
            "transport_kg_per_m": float(np.nansum(found["transport"])),
        }
        for scheme, found in results.items()
    }
    table = [("scheme", "event records", "sublimation, mm", "transport, kg/m")]
    for scheme, found in totals.items():
        events, sublimation, transport = map(amount, found.values())
        table.append((scheme, events, sublimation, transport))
    rows = [("" if place else "read", note) for place, note in enumerate(record.log.notes)]
    rows += [("", ""), *((f"{name:<16}", "".join(f"{cell:>17}" for cell in cells)) for name, *cells in table)]
    rows += [] if output is None else [("written to", click.format_filename(output))]
    for warning in record.log.warnings:
        click.echo(f"Warning: {warning}", err=True)
    report({"schemes": totals, "notes": record.log.notes, "warnings": record.log.warnings}, rows, as_json=as_json)
