"""PIEKTUK's native forcing: no header, Fortran format (f8.4, 2f6.2, 3f10.4).

The columns are day of year (running on past the year's end), wind at 10 m in m/s, a threshold that is ignored,
temperature in °C, relative humidity over ice in percent, and pressure in hPa.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np

from ..errors import InputError
from .station import Readings
from .text import to_number

_EDGES = (0, 8, 14, 20, 30, 40, 50)
_LAST_DAY = 100_000


def _values(line: str) -> list[float] | None:
    cells = line.split()
    if len(cells) != 6 and len(line.rstrip()) == _EDGES[-1]:  # full fields touch
        cells = [line[first:last] for first, last in pairwise(_EDGES)]
    values = [value for cell in cells if (value := to_number(cell)) is not None]
    return values if len(values) == len(cells) == 6 else None


def recognises(lines: list[tuple[int, str]]) -> bool:
    """Whether the file starts with a row of this format."""
    return _values(lines[0][1]) is not None


def read(path: Path, lines: list[tuple[int, str]], year: int | None) -> Readings:
    """Read the rows; `year` is that of day 1."""
    rows = []
    *_, (last, final) = lines
    widths = {len(line.rstrip()) for _, line in lines[:-1]}
    if widths == {_EDGES[-1]} and len(final.rstrip()) < _EDGES[-1] and len(final.split()) == 6:
        raise InputError(f"{path}, line {last} is shorter than all the others; is the file truncated?")
    for number, line in lines:
        values = _values(line)
        if values is None or not 0 <= values[0] < _LAST_DAY:
            raise InputError(
                f"{path}, line {number}: PIEKTUK's format needs six numbers (day of year, wind, threshold, "
                f"temperature, humidity, pressure), but the line is {line.strip()[:80]!r}"
            )
        rows.append(values)
    day, wind, _, celsius, percent, hectopascal = np.array(rows).T
    numbers = np.array([number for number, _ in lines])
    turns = np.flatnonzero(np.abs(np.diff(day)) > 300)
    if turns.size and np.any(np.diff(day) < 0) and np.any(np.diff(day) > 0):
        raise InputError(
            f"{path}, line {numbers[turns[0] + 1]}: the day jumps from {day[turns[0]]:g} to {day[turns[0] + 1]:g}; "
            "in PIEKTUK's format it runs on past the end of the year"
        )

    # Four decimals of a day are good to 4.3 s, so the times are taken to be whole minutes.
    time = np.rint((day - 1) * 1440).astype(np.int64) * 60
    notes = ["format: PIEKTUK forcing (day, wind m/s, unused, temperature °C, humidity %, pressure hPa)"]
    if year is None:
        notes.append("time: the file has no year, so the output is in days of the year; --year dates it")
    else:
        time += int(np.datetime64(f"{year:04d}-01-01", "s").astype(np.int64))
    converted = {
        "wind_speed": wind,
        "temperature": celsius + 273.15,
        "relative_humidity": percent / 100,
        "pressure": hectopascal * 100,
    }
    return Readings(path, numbers, time, converted, "ice", year is not None, notes)
