"""A station's run as CF netCDF or CSV. One table of variables feeds both."""

import csv
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..options import Options
from ..series import SeriesResult
from .files import replacing
from .netcdf import new_dataset
from .station import StationRecord

FORMAT_VERSION = 1


class Variable(NamedTuple):
    """One output series."""

    name: str
    units: str
    long_name: str
    standard_name: str | None = None
    cell_methods: str | None = None


VARIABLES = (
    Variable("wind_speed", "m s-1", "wind speed at 10 m", "wind_speed"),
    Variable("temperature", "K", "air temperature", "air_temperature"),
    Variable("relative_humidity_ice", "1", "relative humidity over ice"),
    Variable("pressure", "Pa", "surface pressure", "surface_air_pressure"),
    Variable("active", "1", "1 if snow drifts during the record, else 0"),
    Variable("sublimation", "kg m-2", "sublimation of blowing snow", cell_methods="time: sum"),
    Variable("erosion", "kg m-2", "net erosion of the snowpack; deposition is negative", cell_methods="time: sum"),
    Variable("transport", "kg m-1", "snow carried past unit width", cell_methods="time: sum"),
    Variable("airborne_mass", "kg m-2", "airborne snow above 0.1 m at the end of the record"),
    Variable("visibility", "m", "visibility in blowing snow at the end of the record", "visibility_in_air"),
)


def write_series(path: Path, record: StationRecord, result: SeriesResult, options: Options) -> None:
    """Write CSV if the name ends in .csv, else netCDF."""
    series = {**record.weather, **vars(result), "active": np.where(result.missing, np.nan, result.active)}
    if path.suffix.lower() == ".csv":
        _write_csv(path, record, series)
    else:
        _write_netcdf(path, record, series, options)


def _write_netcdf(path: Path, record: StationRecord, series: dict[str, NDArray[Any]], options: Options) -> None:
    title = "Blowing snow at a station"
    with new_dataset(path, title=title, kind="blowsnow-series", version=FORMAT_VERSION, options=options) as dataset:
        dataset.setncatts(
            {"input": record.source, "humidity_height": record.humidity_height, "comment": "\n".join(record.notes)}
        )
        start = record.timeline.start
        dataset.createDimension("time", start.size)
        dataset.createDimension("bounds", 2)
        time = dataset.createVariable("time", "f8", ("time",))
        time.setncatts({"standard_name": "time", "long_name": "start of record", "axis": "T", "bounds": "time_bounds"})
        if record.dated:
            time.setncatts({"units": "seconds since 1970-01-01 00:00:00", "calendar": "proleptic_gregorian"})
        else:
            time.setncatts({"units": "seconds since 0001-01-01 00:00:00", "calendar": "noleap"})
            time.setncatts({"comment": "The input has no year; year 1 stands in for it."})
        time[:] = start
        bounds = dataset.createVariable("time_bounds", "f8", ("time", "bounds"))
        bounds[:] = np.column_stack([start, start + record.timeline.interval])

        for variable in VARIABLES:
            stored = dataset.createVariable(variable.name, "f8", ("time",), fill_value=np.nan)
            stored.setncatts({key: value for key, value in variable._asdict().items() if value and key != "name"})
            stored[:] = series[variable.name]


def _write_csv(path: Path, record: StationRecord, series: dict[str, NDArray[Any]]) -> None:
    start = record.timeline.start
    columns: dict[str, Any] = {}
    if record.dated:
        columns["time"] = np.datetime_as_string(start.astype("datetime64[s]"))
    else:
        columns["day_of_year"] = [f"{day:.6f}" for day in start / 86_400 + 1]
    columns["interval (s)"] = record.timeline.interval
    for variable in VARIABLES:
        cells = ["" if value != value else f"{value:.10g}" for value in series[variable.name].tolist()]
        columns[f"{variable.name} ({variable.units})"] = cells
    # A column rather than a comment line, so that any CSV reader opens the file as it is.
    columns["format_version"] = [FORMAT_VERSION] * start.size
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*columns.values(), strict=True))
