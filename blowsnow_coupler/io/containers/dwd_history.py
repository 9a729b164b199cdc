"""The station's history that DWD packs beside its data: where it stood, and how high its anemometer was."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..meaning.hints import Log
from ..meaning.names import Meaning
from ..meaning.source import Column, Source, Times
from ..meaning.units import squeezed
from ..tables.text import read_text, to_number

_FACTS = {
    "elevation": (r"Metadaten_Geographie_\d+\.txt", "stationshoehe"),
    "wind_height": (r"Metadaten_Geraete_Windgeschwindigkeit_\d+\.txt", "geberhoeheuebergrundm"),
}


def is_history(path: Path) -> bool:
    """By its name."""
    return path.name.startswith("Metadaten_")


def add_history(source: Source, times: Times, files: Iterable[Path], log: Log) -> None:
    """Add a column for each fact, with its value at each row's time."""
    for path in files:
        for quantity, (name, heading) in _FACTS.items():
            if re.fullmatch(name, path.name) and (changes := _changes(path, heading)):
                since, values = np.array(sorted(changes)).T
                by_row = values[np.maximum(np.searchsorted(since, times.seconds, side="right") - 1, 0)]
                source.columns.append(Column(path.stem, Meaning(quantity), by_row.copy, "m"))
                log.note(f"{quantity.replace('_', ' ')}: from {path.name}")


def _changes(path: Path, heading: str) -> list[tuple[float, float]]:
    from ..tables.rows import cells_of

    names, *rows = (cells_of(line, ";") for _, line in read_text(path).lines)
    found = []
    for row in (dict(zip(map(squeezed, names), cells, strict=False)) for cells in rows):
        day, value = (
            re.fullmatch(r"(\d{4})(0[1-9]|1[0-2])(\d\d)", row.get("vondatum", "")),
            to_number(row.get(heading, "")),
        )
        if day and value is not None and np.isfinite(value):
            month = np.datetime64(f"{int(day[1]):04}-{day[2]}", "s").astype(np.int64)
            found.append((float(month + (int(day[3]) - 1) * 86_400), value))
    return found
