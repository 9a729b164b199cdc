"""`blowsnow run`: the column through a weather record."""

from pathlib import Path

import click
import numpy as np

from ..io.files import check_destination
from ..io.output import write_series
from ..io.readers import read_station
from ..io.station import make_record
from ..native import instruction_set
from ..options import Options
from ..series import run_series
from .shared import Quantity, amount, humidity_height_flag, json_flag, model_flags, report


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("-o", "--output", type=click.Path(path_type=Path), help="CF netCDF, or CSV if it ends in .csv.")
@click.option("--year", type=click.IntRange(1, 9000), help="The year of day 1, for PIEKTUK's format.")
@click.option("--wind-height", type=Quantity("humidity_height", "m"), default=10.0, help="Height of the wind.")
@humidity_height_flag
@click.option("--humidity-over", type=click.Choice(["water", "ice"]), help="By default water, unless the file says.")
@json_flag
@model_flags
def run(
    *,
    file: Path,
    output: Path | None,
    year: int | None,
    wind_height: float,
    humidity_height: float,
    humidity_over: str | None,
    as_json: bool,
    options: Options,
) -> None:
    """Run a station's record: PIEKTUK forcing, or a CSV table."""
    if output is not None:
        check_destination(output, [file])
    record = make_record(
        read_station(file, year=year),
        wind_height=wind_height,
        humidity_height=humidity_height,
        humidity_over=humidity_over,
    )
    result = run_series(
        **record.weather, interval=record.timeline.interval, humidity_height=record.humidity_height, options=options
    )
    if output is not None:
        write_series(output, record, result, options)

    records, events, missing = result.active.size, int(result.active.sum()), int(result.missing.sum())
    sublimation, transport = float(np.nansum(result.sublimation)), float(np.nansum(result.transport))
    summary = {
        "records": records,
        "event_records": events,
        "missing_records": missing,
        "sublimation_mm": sublimation,
        "transport_kg_per_m": transport,
        "numerics": options.numerics,
        "instruction_set": instruction_set(),
        "notes": record.notes,
    }
    rows = [
        *(("" if place else "read", note) for place, note in enumerate(record.notes)),
        ("model", f"{options.scheme}, {options.numerics} numerics, {instruction_set()} kernels"),
        ("records", f"{records:,}, of which {events:,} with blowing snow and {missing:,} missing"),
        ("sublimation", f"{amount(sublimation)} mm"),
        ("transport", f"{amount(transport)} kg/m"),
        *([] if output is None else [("written to", str(output))]),
    ]
    report(summary, rows, as_json=as_json)
