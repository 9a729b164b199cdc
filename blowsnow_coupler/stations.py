"""A station's record from Python: files, pandas or xarray in; pandas or xarray out."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

from .driver import run_record
from .errors import InputError
from .native import Floats
from .options import Options, resolve

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

    from .io.station import StationRecord

Files = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


class InputWarning(UserWarning):
    """Input that was used, but deserves a second look."""


class Said(TypedDict, total=False):
    """The flags of `blowsnow run`, in SI units."""

    columns: Mapping[str, str]
    wind_height: float | None
    humidity_height: float | None
    humidity_over: str | None
    elevation: float | None
    missing: Sequence[float]
    date_order: str | None
    decimal: str | None
    interval: float | None
    year: int | None


@overload
def read_station(source: "Dataset", **said: Unpack[Said]) -> "Dataset": ...  # type: ignore[overload-overlap]
@overload
def read_station(source: "Files | DataFrame", **said: Unpack[Said]) -> "DataFrame": ...
def read_station(source: Any, **said: Unpack[Said]) -> Any:
    """The weather as the model would get it: in SI units, in order of time, with NaN for what is missing.

    `source` is a path, several paths of one station, a DataFrame or a Dataset. A Dataset gives a Dataset, and the
    others a DataFrame. Its `attrs["notes"]` lists each column used and each assumption. The keywords are the flags
    of `blowsnow run`: `columns={"wind": "Speed:km/h"}`, `wind_height`, `humidity_height`, `humidity_over`,
    `elevation`, `missing`, `date_order`, `decimal`, `interval` (in seconds) and `year`.
    """
    record = _record(source, said)
    return _like(source, record, record.weather.series())


@overload
def run_station(  # type: ignore[overload-overlap]
    source: "Dataset", *, options: Options | None = None, **said: Unpack[Said]
) -> "Dataset": ...
@overload
def run_station(
    source: "Files | DataFrame", *, options: Options | None = None, **said: Unpack[Said]
) -> "DataFrame": ...
def run_station(source: Any, *, options: Options | None = None, **said: Unpack[Said]) -> Any:
    """What `read_station` gives, with the fields of `SeriesResult` beside it. `active` is 1, 0 or NaN."""
    options, record = resolve(options), _record(source, said)
    return _like(source, record, run_record(record.weather, options))


def _is(source: Any, package: str, kind: str) -> bool:
    return package in sys.modules and isinstance(source, getattr(sys.modules[package], kind))


def _record(source: Any, said: Said) -> "StationRecord":
    from .io import readers
    from .io.formats.frames import read_dataset, read_frame
    from .io.hints import Hints, Log
    from .io.station import make_record

    hints, log = Hints(**said), Log()
    if _is(source, "xarray", "Dataset"):
        record = make_record([read_dataset(source, hints, log)], hints, log)
    elif _is(source, "pandas", "DataFrame"):
        record = make_record([read_frame(source, hints, log)], hints, log)
    else:
        paths = list(source) if isinstance(source, Iterable) and not isinstance(source, str | Mapping) else [source]
        if not paths or not all(isinstance(path, str | os.PathLike) for path in paths):
            raise InputError(f"source must be one or more paths, a DataFrame or a Dataset, not {source!r:.60}")
        record = readers.read_station(*map(Path, paths), hints=hints)
    for warning in record.log.warnings:
        warnings.warn(warning, InputWarning, stacklevel=3)
    return record


def _like(source: Any, record: "StationRecord", series: dict[str, Floats]) -> Any:
    import pandas as pd

    from .io.dates import as_dates
    from .io.layout import site_coordinates
    from .io.variables import VARIABLES, as_stored

    series = {"interval": record.weather.interval} | as_stored(series)
    about = {name: VARIABLES[name].attributes() if name in VARIABLES else {"units": "s"} for name in series}
    if _is(source, "xarray", "Dataset"):
        import xarray as xr

        place = {each.name: ((), each.values, each.attributes) for each in site_coordinates(record.site)}
        variables = {name: ("time", values, about[name]) for name, values in series.items()}
        return xr.Dataset(variables, {"time": as_dates(record.times), **place}, {"notes": record.log.notes})
    index: Any = pd.Index(record.times.seconds / 86_400 + 1, name="day_of_year")
    if record.times.dated:
        index = pd.Index(as_dates(record.times), name="time")
    if record.times.utc and isinstance(index, pd.DatetimeIndex):
        index = index.tz_localize("UTC").tz_convert(getattr(getattr(source, "index", None), "tz", None) or "UTC")
    frame = pd.DataFrame(series, index=index)
    units = {name: attributes["units"] for name, attributes in about.items()}
    frame.attrs = {"units": units, "notes": record.log.notes, "station": vars(record.site)}
    return frame
