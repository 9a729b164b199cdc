"""A plain table: a row of headings, then a row a record, with ISO 8601 times."""

import csv
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..native import Floats
from .columns import Heading, parse_heading, to_si
from .station import Readings
from .text import to_number

_NEEDED = ("time", "wind_speed", "temperature", "relative_humidity")
_TITLE_ROWS = 50

Rows = list[tuple[int, list[str]]]


def read(path: Path, lines: list[tuple[int, str]]) -> Readings:
    """Read the columns that the model needs, and ignore the rest."""
    at, delimiter, headings = _find_headings(path, lines)
    (_, titles), *rows = _split(path, lines[at:], delimiter)
    rows = [(number, cells) for number, cells in rows if any(map(str.strip, cells)) and cells != titles]
    if not rows:
        raise InputError(f"{path} has headings but no records")
    width = max(place for place, title in enumerate(titles) if title.strip()) + 1
    for number, cells in rows:
        if len(cells) < width or any(map(str.strip, cells[len(titles) :])):
            raise InputError(f"{path}, line {number} has {len(cells)} cells, but there are {len(titles)} headings")

    notes = ["format: table"]
    time = _times(path, rows, headings.pop("time")[0], notes)
    values = {}
    for quantity, (place, heading) in headings.items():
        values[quantity], note = to_si(heading, _numbers(path, rows, place, heading, decimal_comma=delimiter != ","))
        notes.append(note)
    line = np.array([number for number, _ in rows])
    return Readings(path, line, time, values, headings["relative_humidity"][1].over, notes=notes)


def _split(path: Path, lines: list[tuple[int, str]], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader((line for _, line in lines), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for cells in reader:
            yield lines[reader.line_num - 1][0], cells
    except csv.Error as error:
        raise InputError(f"{path}, line {lines[reader.line_num - 1][0]}: {error}") from None


def _find_headings(path: Path, lines: list[tuple[int, str]]) -> tuple[int, str, dict[str, tuple[int, Heading]]]:
    """The first row, with any separator, that names the most quantities."""
    candidates = []
    for at, line in enumerate(lines[:_TITLE_ROWS]):
        for delimiter in ",;\t|":
            _, cells = next(_split(path, [line], delimiter))
            named = [(place, heading) for place, cell in enumerate(cells) if (heading := parse_heading(cell))]
            candidates.append((at, delimiter, named))
    at, delimiter, named = max(candidates, key=lambda candidate: len({h.quantity for _, h in candidate[2]}))

    headings: dict[str, tuple[int, Heading]] = {}
    for place, heading in named:
        if heading.quantity in headings:
            raise InputError(
                f"{path}: both {headings[heading.quantity][1].text!r} and {heading.text!r} could be the "
                f"{heading.quantity.replace('_', ' ')}; keep one"
            )
        headings[heading.quantity] = place, heading
    if absent := [name for name in _NEEDED if name not in headings]:
        raise InputError(
            f"{path} has no column for {', '.join(absent)}. It must be PIEKTUK forcing, or a table with headings "
            "such as: time, wind_speed (m/s), temperature (C), relative_humidity (%), pressure (hPa)"
        )
    return at, delimiter, headings


def _numbers(path: Path, rows: Rows, place: int, heading: Heading, *, decimal_comma: bool) -> Floats:
    values = [to_number(cells[place], decimal_comma=decimal_comma) for _, cells in rows]
    if None in values:
        number, cells = rows[values.index(None)]
        raise InputError(f"{path}, line {number}: {heading.text!r} is {cells[place][:40]!r}, which is not a number")
    return np.array(values, dtype=np.float64)


def _times(path: Path, rows: Rows, place: int, notes: list[str]) -> NDArray[np.int64]:
    import pandas as pd

    text = pd.Series([cells[place].strip() for _, cells in rows])
    times = pd.to_datetime(text.where(text.str.match(r"\d{4}")), format="ISO8601", utc=True, errors="coerce")
    if times.isna().any():
        number, cells = rows[int(times.isna().argmax())]
        raise InputError(f"{path}, line {number}: the time is {cells[place][:40]!r}; write it as 2024-01-31 18:00")
    zoned = text.str.contains(r":\d\d(?:\.\d+)?\s*(?:Z|[+-]\d\d:?\d*)$")
    if zoned.any() and not zoned.all():
        raise InputError(f"{path}, line {rows[int((~zoned).argmax())][0]}: this time has no zone, but others have")
    notes.append("time: in UTC" if zoned.all() else "time: the file's own clock, with no zone")
    return times.dt.tz_localize(None).to_numpy(dtype="datetime64[s]").astype(np.int64)
