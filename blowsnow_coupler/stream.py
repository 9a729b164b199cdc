"""The stand-alone column in every cell of a grid, a block of time after another.

Each cell gets what `run_series` would give for its whole record, but only the airborne snow is kept between blocks.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from .air import wind_lifts_snow
from .native import Floats
from .options import Options
from .series import AIR, DURATION, RESTORE_PERIOD, SUPPLY, SeriesResult, blank_totals, book, finish
from .standalone import CARRIED, FORCING, advance
from .weather import UNLIMITED_SNOW, Weather


class _Events:
    """The cells that are in an event, with their airborne snow and the microseconds since it began."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._cells = np.zeros(0, np.intp)
        self._age = np.zeros(0, np.int64)
        self._carried = np.zeros((len(CARRIED), 0, options.levels))

    def step(self, forcing: Floats, missing: NDArray[np.bool_], interval: float, totals: dict[str, Floats]) -> None:
        """One record of forcing[FORCING, cell], added to totals[name][cell]."""
        known = np.flatnonzero(~missing)
        self._move_to(known[wind_lifts_snow(forcing[0, known], forcing[1, known], self._options)])
        left = np.full(self._cells.size, round(interval * 1e6))
        while (going := np.flatnonzero(left)).size:
            cells, phase = self._cells[going], self._age[going] % RESTORE_PERIOD
            length = np.minimum(left[going], RESTORE_PERIOD - phase)
            now, carried = forcing.take(cells, axis=1), self._carried.take(going, axis=1)
            now[DURATION] = length / 1e6
            now[SUPPLY] -= totals["erosion"][cells]
            carried[AIR, phase == 0] = 0.0
            book(totals, cells, advance(self._options, now, carried=carried)[0])
            self._carried[:, going] = carried
            self._age[going] += length
            left[going] -= length

    def _move_to(self, cells: NDArray[np.intp]) -> None:
        _, old, new = np.intersect1d(self._cells, cells, assume_unique=True, return_indices=True)
        age, carried = np.zeros(cells.size, np.int64), np.zeros((len(CARRIED), cells.size, self._options.levels))
        age[new], carried[:, new] = self._age[old], self._carried[:, old]
        self._cells, self._age, self._carried = cells, age, carried

    def inside(self, size: int) -> NDArray[np.bool_]:
        """For each cell, whether it is in an event."""
        flags = np.zeros(size, dtype=bool)
        flags[self._cells] = True
        return flags


def run_stream(blocks: Iterable[Weather], options: Options) -> Iterator[tuple[Weather, SeriesResult]]:
    """Each block with its result. A block is held back until the next shows where its last events end."""
    events = _Events(options)
    held = None
    last: dict[str, Floats] = {}
    for weather in blocks:
        shape = weather.wind_speed.shape
        flat = (shape[0], weather.wind_speed[0].size)
        series = {"snow_water_equivalent": np.array(UNLIMITED_SNOW), "duration": np.array(0.0)} | weather.series()
        forcing = np.stack([np.broadcast_to(series[name], shape).reshape(flat) for name in FORCING], axis=1)
        missing, totals = np.isnan(forcing.sum(axis=1)), blank_totals(flat)
        for record, interval in enumerate(weather.interval):
            now = {name: values[record] for name, values in totals.items()}
            before = events.inside(flat[1])
            events.step(forcing[record], missing[record], interval, now)
            ended = before & ~events.inside(flat[1])
            if ended.any():
                _settle(last, now, ended, missing[record])
            last = now
        if held:
            yield held[0], finish(*held[1:])
        held = weather, {name: values.reshape(shape) for name, values in totals.items()}, missing.reshape(shape)
    if held:
        yield held[0], finish(*held[1:])


def _settle(last: dict[str, Floats], now: dict[str, Floats], ended: NDArray[np.bool_], gap: NDArray[np.bool_]) -> None:
    """An event's snow returns to the ground in the record after it, or in its own last if that one is missing."""
    for record, cells in ((now, ended & ~gap), (last, ended & gap)):
        record["erosion"][cells] -= last["airborne_mass"][cells]
    last["airborne_mass"][ended & gap] = 0.0
