"""PIEKTUK's native forcing: no header, Fortran format (f8.4, 2f6.2, 3f10.4).

The columns are day of year (running on past the year's end), wind at 10 m in m/s, a threshold that is ignored,
temperature in °C, relative humidity over ice in percent, and pressure in hPa.
"""

import re
from itertools import pairwise

import numpy as np

from ...core.errors import InputError
from ...core.native import Floats
from ..meaning.hints import Hints, Log
from ..meaning.names import Meaning
from ..meaning.source import Column, Source, Times
from ..tables.dates import LAST_DAY, from_days_of_year
from ..tables.text import Text, to_number

_EDGES = (0, 8, 14, 20, 30, 40, 50)
_PLAIN = re.compile(r"[-. 0-9]*")
_COLUMNS = {1: ("wind_speed", "m/s"), 3: ("temperature", "°C"), 4: ("relative_humidity", "%"), 5: ("pressure", "hPa")}


def _values(line: str) -> list[float] | None:
    cells = line.split()
    if len(cells) != 6 and len(line.rstrip()) == _EDGES[-1]:  # full fields touch
        cells = [line[first:last] for first, last in pairwise(_EDGES)]
    values = [value for cell in cells if (value := to_number(cell)) is not None]
    return values if len(values) == len(cells) == 6 else None


def _at_once(lines: list[str]) -> Floats | None:
    """The table, if all its rows are plain and right. Otherwise they are read one by one, to name the wrong one."""
    if not _PLAIN.fullmatch("".join(lines)):
        return None
    try:
        table: Floats = np.loadtxt(lines, ndmin=2).T
    except ValueError:
        return None
    right = table.shape == (6, len(lines)) and np.isfinite(table).all()
    return table if right and table[0].min() >= 0 and table[0].max() < LAST_DAY else None


def _row(text: Text, number: int, line: str) -> list[float]:
    values = _values(line)
    if values is None or not 0 <= values[0] < LAST_DAY:
        raise InputError(
            f"{text.path}, line {number}: PIEKTUK's format needs six numbers (day of year, wind, threshold, "
            f"temperature, humidity, pressure), but the line is {line.strip()[:80]!r}"
        )
    return values


def recognises(text: Text) -> bool:
    """Whether the file starts with a row of this format."""
    return _values(text.lines[0][1]) is not None


def read(text: Text, hints: Hints, log: Log) -> tuple[Source, Times]:
    """The year of day 1 comes from the hints."""
    path, lines = text.path, text.lines
    *_, (last, final) = lines
    short = len(final.rstrip()) < _EDGES[-1] and len(final.split()) == 6
    if short and {len(line.rstrip()) for _, line in lines[:-1]} == {_EDGES[-1]}:
        raise InputError(f"{path}, line {last} is shorter than all the others; is the file truncated?")
    if (table := _at_once([line for _, line in lines])) is None:
        table = np.array([_row(text, *each) for each in lines]).T
    day, numbers = table[0], [number for number, _ in lines]
    turns = np.flatnonzero(np.abs(np.diff(day)) > 300)
    if turns.size and np.any(np.diff(day) < 0) and np.any(np.diff(day) > 0):
        raise InputError(
            f"{path}, line {numbers[turns[0] + 1]}: the day jumps from {day[turns[0]]:g} to {day[turns[0] + 1]:g}; "
            "in PIEKTUK's format it runs on past the end of the year"
        )

    times = from_days_of_year(day, hints.year, log.note)
    columns = [Column(name, Meaning(name), table[at].copy, unit) for at, (name, unit) in _COLUMNS.items()]
    return Source(str(path), "PIEKTUK forcing", columns, wind_height=10.0, humidity_over="ice", lines=numbers), times
