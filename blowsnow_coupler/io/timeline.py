"""Rows in any order, with repeats and gaps, to consecutive records."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..native import Floats

LONGEST_INTERVAL = 86_400
MOST_RECORDS = 20_000_000


@dataclass(frozen=True)
class Timeline:
    """Each record starts at its time stamp and lasts until the next."""

    start: NDArray[np.int64]
    interval: NDArray[np.int64]
    row: NDArray[np.intp]
    """Of the file; -1 in a gap."""

    def spread(self, column: Floats) -> Floats:
        """A column of the file by record, NaN in gaps."""
        return np.where(self.row >= 0, column[self.row], np.nan)


def lay_timeline(
    path: Path, time: NDArray[np.int64], line: NDArray[np.int64], table: Floats, notes: list[str]
) -> Timeline:
    """A row never stands for more than one and a half usual intervals: the rest of a gap is missing records."""
    order = np.argsort(time, kind="stable")
    repeats = np.flatnonzero(np.diff(time[order]) == 0)
    for first, second in zip(order[repeats], order[repeats + 1], strict=True):
        if not np.array_equal(table[first], table[second], equal_nan=True):
            raise InputError(f"{path}: lines {line[first]} and {line[second]} have one time but different values")
    if repeats.size:
        notes.append(f"time: {repeats.size} repeated rows dropped")
    rows = np.delete(order, repeats + 1)
    if rows.size < 2:
        raise InputError(f"{path} needs at least two times, to tell how long a record lasts")

    steps = np.diff(time[rows])
    usual = int(np.sort(steps)[(steps.size - 1) // 2])
    if usual > LONGEST_INTERVAL:
        raise InputError(f"{path}: records are {usual / 3600:g} h apart; blowing snow needs them at least daily")
    count = np.append(np.maximum(1, (2 * steps + usual - 1) // (2 * usual)), 1)
    if count.sum() > MOST_RECORDS:
        raise InputError(
            f"{path} spans over {MOST_RECORDS:,} records; is the time on line {line[rows[np.argmax(steps) + 1]]} right?"
        )
    owner = np.repeat(np.arange(rows.size), count)
    into_gap = np.arange(owner.size) - (np.cumsum(count) - count)[owner]
    start = time[rows][owner] + into_gap * usual
    notes.append(f"time: a record every {usual / 60:g} min, each starting at its time stamp")
    return Timeline(start, np.diff(start, append=start[-1] + usual), np.where(into_gap == 0, rows[owner], -1))
