"""From what a reader found in a file to an unbroken record in SI units, with every assumption noted."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..air import saturation_humidity, wind_at_10m
from ..checks import LIMITS, checked_number
from ..errors import InputError
from ..native import Floats
from .timeline import Timeline, lay_timeline

STANDARD_PRESSURE = 1e5

# Narrower than the model's limits, so that a logger's 99.9 or 444 is not taken for weather.
_POSSIBLE = {
    "wind_speed": (0.0, 90.0),
    "temperature": (175.0, 335.0),
    "relative_humidity": (0.0, 2.0),
    "pressure": (3e4, 1.1e5),
}


@dataclass
class Readings:
    """A file's rows in its own order, in SI units, with NaN where a value is absent."""

    path: Path
    line: NDArray[np.int64]
    time: NDArray[np.int64]
    """Seconds since 1970, or since the start of an unknown year if not `dated`."""
    values: dict[str, Floats]
    """wind_speed, temperature, relative_humidity (a fraction) and, if the file has it, pressure."""
    humidity_over: str | None = None
    """"ice" or "water", if the file says."""
    dated: bool = True
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class StationRecord:
    """Consecutive records, ready for `run_series`."""

    source: str
    timeline: Timeline
    dated: bool
    weather: dict[str, Floats]
    """wind_speed (at 10 m), temperature, relative_humidity_ice and pressure."""
    humidity_height: float
    notes: list[str]


def make_record(
    readings: Readings, *, wind_height: float = 10.0, humidity_height: float = 2.0, humidity_over: str | None = None
) -> StationRecord:
    """Screen the readings, put them in order of time, and convert them to what the column needs."""
    wind_height = checked_number("--wind-height", wind_height, "humidity_height")
    humidity_height = checked_number("--humidity-height", humidity_height, "humidity_height")
    notes = list(readings.notes)
    screened = {name: _screen(readings, name, notes) for name in readings.values}
    timeline = lay_timeline(readings.path, readings.time, readings.line, np.column_stack([*screened.values()]), notes)
    values = {name: timeline.spread(column) for name, column in screened.items()}

    pressure = values.get("pressure", np.full(timeline.start.size, np.nan))
    lacking = np.count_nonzero(np.isnan(pressure) & (timeline.row >= 0))
    if lacking:
        usual = STANDARD_PRESSURE if np.isnan(pressure).all() else float(np.nanmedian(pressure))
        notes.append(f"pressure: absent in {lacking} records; took {usual / 100:.0f} hPa")
        pressure = np.where(np.isnan(pressure) & (timeline.row >= 0), usual, pressure)

    over = humidity_over or readings.humidity_over or "water"
    source = "as given" if humidity_over else "as the file has it" if readings.humidity_over else "assumed"
    notes.append(f"humidity: over {over} ({source}; see --humidity-over), at {humidity_height:g} m")
    humidity, temperature = values["relative_humidity"], values["temperature"]
    if over == "water":
        humidity = humidity * (
            saturation_humidity(temperature, STANDARD_PRESSURE, over="water")
            / saturation_humidity(temperature, STANDARD_PRESSURE)
        )
    notes.append(f"wind: at {wind_height:g} m" + ("" if wind_height == 10 else ", brought to 10 m by the log law"))

    weather = {
        "wind_speed": wind_at_10m(values["wind_speed"], wind_height),
        "temperature": temperature,
        # Far above saturation nothing sublimates either way, so the cap changes no result.
        "relative_humidity_ice": np.minimum(humidity, LIMITS["relative_humidity_ice"].highest),
        "pressure": pressure,
    }
    return StationRecord(readings.path.name, timeline, readings.dated, weather, humidity_height, notes)


def _screen(readings: Readings, name: str, notes: list[str]) -> Floats:
    """Impossible readings become missing, unless there is nothing else, which means a misread."""
    values = readings.values[name]
    lowest, highest = _POSSIBLE[name]
    possible = (values >= lowest) & (values <= highest)
    impossible = ~possible & ~np.isnan(values)
    label = name.replace("_", " ")
    if impossible.any():
        first = readings.line[np.argmax(impossible)]
        if not possible.any():
            raise InputError(f"{readings.path}: no {label} is possible, from line {first} on; is its unit wrong?")
        notes.append(f"{label}: {impossible.sum()} impossible readings taken as missing (first on line {first})")
    elif not possible.any() and name != "pressure":
        raise InputError(f"{readings.path} has no {label} values")
    return np.where(possible, values, np.nan)
