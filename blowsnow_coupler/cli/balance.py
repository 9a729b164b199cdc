"""`blowsnow balance`: PBSM's seasonal snow mass balance over land units."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..errors import InputError
from ..io.dates import as_dates
from ..io.files import check_destination
from ..io.hints import printable
from ..io.readers import read_station
from ..io.station import StationRecord
from ..native import Floats
from ..schemes import BalanceResult, Landscape, PbsmOptions, correct_undercatch, seasonal_balance, split_precipitation
from ..schemes.balance import MELT_FACTOR
from ..schemes.balance_file import write_balance
from .run import READING, hints_from, run
from .shared import Quantity, json_flag, report

_DAY = 86_400
_FLOWS = ("drift_in", "drift_out", "sublimation", "melt")
# The subjects of the readers' notes that have no bearing on a balance.
_UNUSED = ("snow:", "pressure:", "humidity height:")

# Stations are read as `blowsnow run` reads them, so with its flags. PBSM takes any humidity as that at 2 m.


@click.command(params=[flag for flag in run.params if flag.name in (*READING, "output")])
@click.option("--land", type=click.Path(path_type=Path), required=True, help="The land units, in TOML.")
@click.option(
    "--gauge-height",
    type=click.FloatRange(0.1, 10),
    metavar="<m>",
    help="Correct the snowfall for a Nipher gauge at this height. By default it is taken as true.",
)
@click.option("--rain-temperature", type=Quantity("temperature", "°C", offset=273.15), default=0, help="Snow below it.")
@click.option(
    "--melt-factor",
    type=click.FloatRange(0, 50),
    metavar="<mm/°C/day>",
    default=round(MELT_FACTOR * _DAY, 6),
    help="Of the degree-day melt.",
)
@click.option("--probability/--no-probability", default=True, help="Weight the fluxes by their probability.")
@click.option("--threshold-factor", type=float, help="0.8 gives CRHM's threshold. By default, the paper's rule.")
@click.option("--season-start", type=click.IntRange(1, 12), default=7, help="The month in which a season begins.")
@json_flag
def balance(
    *,
    files: tuple[Path, ...],
    output: Path | None,
    land: Path,
    gauge_height: float | None,
    rain_temperature: float,
    melt_factor: float,
    probability: bool,
    threshold_factor: float | None,
    season_start: int,
    as_json: bool,
    **said: Any,
) -> None:
    """Follow the snow on land units through a station's record, with PBSM. The record needs precipitation."""
    options = PbsmOptions(probability_weighting=probability, threshold_factor=threshold_factor)
    landscape = Landscape.load(land)
    if output is not None:
        check_destination(output, [*files, land])
    record = read_station(*files, hints=hints_from(said))
    record.log.notes[:] = [note for note in record.log.notes if not note.startswith(_UNUSED)]
    snowfall, rainfall = _precipitation(record, rain_temperature, gauge_height)
    result = seasonal_balance(
        landscape=landscape,
        wind_speed=record.weather.wind_speed,
        temperature=record.weather.temperature,
        relative_humidity_ice=record.weather.relative_humidity_ice,
        interval=record.weather.interval,
        snowfall=snowfall,
        rainfall=rainfall,
        melt_factor=melt_factor / _DAY,
        options=options,
    )
    if output is not None:
        settings = {
            "gauge_height": gauge_height,
            "rain_temperature": rain_temperature,
            "melt_factor": melt_factor / _DAY,
        }
        write_balance(output, record, landscape, result, settings | asdict(options))

    seasons = [
        {"season": name, **_totals(landscape, result, records)} for name, records in _seasons(record, season_start)
    ]
    summary = _totals(landscape, result, slice(0, None)) | {"seasons": seasons}
    rows = [("" if place else "read", note) for place, note in enumerate(record.log.notes)]
    for season in seasons:
        rows += _table(season)
    rows += [] if output is None else [("", ""), ("written to", click.format_filename(output))]
    for warning in record.log.warnings:
        click.echo(f"Warning: {warning}", err=True)
    report(summary | {"notes": record.log.notes, "warnings": record.log.warnings}, rows, as_json=as_json)


def _precipitation(record: StationRecord, rain_temperature: float, gauge_height: float | None) -> tuple[Floats, Floats]:
    """Snowfall and rainfall, with a note of how they were made."""
    weather, log = record.weather, record.log
    if weather.precipitation_rate is None or np.isnan(weather.precipitation_rate).all():
        raise InputError(
            f"{record.inputs[0]} has no precipitation in each record, which a balance needs; "
            "name its column, as in --column precipitation=NAME:mm"
        )
    snowfall, rainfall = split_precipitation(
        precipitation=weather.precipitation_rate * weather.interval,
        temperature=weather.temperature,
        rain_temperature=rain_temperature,
    )
    if unknown := np.count_nonzero(np.isnan(snowfall)):
        log.warn(f"snowfall: unknown in {unknown:,} of {snowfall.size:,} records, and counted as none")
    if weather.snow_water_equivalent is not None:
        log.note("snow: the input's is not used; each unit starts with its initial_snow")
    gauge = "as measured; see --gauge-height"
    if gauge_height is not None:
        snowfall = correct_undercatch(snowfall=snowfall, wind_speed=weather.wind_speed, gauge_height=gauge_height)
        gauge = f"corrected for a Nipher gauge at {gauge_height:g} m"
    log.note(f"snowfall: the precipitation below {rain_temperature - 273.15:.3g} °C, {gauge}")
    return snowfall, rainfall


def _seasons(record: StationRecord, first_month: int) -> list[tuple[str, slice]]:
    """Each season's name and records. They are only for the report: snow carries over from one to the next."""
    year = np.array([date.year - (date.month < first_month) for date in as_dates(record.times).tolist()])
    years, starts, counts = (each.tolist() for each in np.unique(year, return_index=True, return_counts=True))
    return [
        (f"{year}" if first_month == 1 else f"{year}-{(year + 1) % 100:02}", slice(start, start + count))
        for year, start, count in zip(years, starts, counts, strict=True)
    ]


def _totals(landscape: Landscape, result: BalanceResult, records: slice) -> dict[str, Any]:
    snow = result.snow_water_equivalent
    before = snow[records.start - 1] if records.start else np.array([unit.initial_snow for unit in landscape.units])
    by_unit = {f"{name}_mm": getattr(result, name)[records].sum(axis=0) for name in _FLOWS}
    by_unit["snow_change_mm"] = snow[records][-1] - before
    return {
        "records": result.missing[records].size,
        "missing_records": int(result.missing[records].sum()),
        "snowfall_mm": float(result.snowfall[records].sum()),
        **{key: float(values @ result.area_fraction) for key, values in by_unit.items()},
        "peak_snow_mm": float((snow[records] @ result.area_fraction).max()),
        "export_mm": float(result.export[records].sum()),
        "units": {
            unit.name: {key: float(values[place]) for key, values in by_unit.items()}
            | {"peak_snow_mm": float(snow[records, place].max())}
            for place, unit in enumerate(landscape.units)
        },
    }


def _table(season: dict[str, Any]) -> list[tuple[str, str]]:
    fallen = season["snowfall_mm"]
    keys = list(next(iter(season["units"].values())))

    def cell(key: str, millimetres: float) -> str:
        share = f" ({millimetres / fallen:.0%})" if fallen and key in ("drift_out_mm", "sublimation_mm") else ""
        return f"{millimetres:z,.1f}{share}".rjust(14)

    about = f"{season['records']:,} records, {season['missing_records']:,} missing"
    return [
        ("", ""),
        (season["season"], f"{about}; snowfall {fallen:,.1f} mm; drift exported {season['export_mm']:,.1f} mm"),
        ("  mm", "".join(key.removesuffix("_mm").replace("_", " ").rjust(14) for key in keys)),
        *(
            (f"  {printable(name)} ", "".join(cell(key, totals[key]) for key in keys))
            for name, totals in [*season["units"].items(), ("all", season)]
        ),
    ]
