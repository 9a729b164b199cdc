"""The stand-alone column in every cell of a grid, a block of time after another.

Each cell gets what `run_series` would give for its whole record, but only the airborne snow is kept between blocks.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from .air import wind_lifts_snow
from .native import Floats
from .options import COLUMN_SCHEMES, Options
from .schemes import by_name
from .series import DURATION, RESTORE_PERIOD, SUPPLY, SeriesResult, blank_totals, book, finish, is_plain
from .standalone import CARRIED_AIR, FORCING, advance, nothing_carried
from .weather import Weather


class Events:
    """The cells that are in an event, with their airborne snow and the microseconds since it began."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._cells = np.zeros(0, np.intp)
        self._age = np.zeros(0, np.int64)
        self._carried = nothing_carried(options, 0)

    def step(self, forcing: Floats, thresholds: Floats, interval: float, totals: dict[str, Floats]) -> NDArray[np.intp]:
        """One record of forcing[FORCING, cell], added to totals[name][cell]. Returns the cells whose event ended."""
        known, before = np.flatnonzero(~np.isnan(forcing.sum(axis=0))), self._cells
        self._move_to(known[wind_lifts_snow(forcing[0, known], forcing[1, known], thresholds[known])])
        left = np.full(self._cells.size, round(interval * 1e6))
        while (going := np.flatnonzero(left)).size:
            cells, phase = self._cells[going], self._age[going] % RESTORE_PERIOD
            length = np.minimum(left[going], RESTORE_PERIOD - phase)
            now, carried = forcing.take(cells, axis=1), self._carried.take(going, axis=1)
            now[DURATION] = length / 1e6
            now[SUPPLY] -= totals["erosion"][cells]
            carried[CARRIED_AIR, phase == 0] = 0.0
            book(totals, cells, advance(self._options, now, carried=carried, thresholds=thresholds[cells])[0])
            self._carried[:, going] = carried
            self._age[going] += length
            left[going] -= length
        return np.setdiff1d(before, self._cells, assume_unique=True)

    def _move_to(self, cells: NDArray[np.intp]) -> None:
        _, old, new = np.intersect1d(self._cells, cells, assume_unique=True, return_indices=True)
        age, carried = np.zeros(cells.size, np.int64), nothing_carried(self._options, cells.size)
        age[new], carried[:, new] = self._age[old], self._carried[:, old]
        self._cells, self._age, self._carried = cells, age, carried


def run_stream(blocks: Iterable[Weather], options: Options) -> Iterator[tuple[Weather, SeriesResult]]:
    """Each block with its result. A block is held back until the next shows where its last events end."""
    memory = by_name.Memory()
    if options.scheme not in COLUMN_SCHEMES:
        yield from ((weather, by_name.steady_series(options, weather.arguments(), memory)) for weather in blocks)
        return

    def release(
        weather: Weather, totals: dict[str, Floats], missing: NDArray[np.bool_], probability: Floats | None
    ) -> tuple[Weather, SeriesResult]:
        shape = weather.wind_speed.shape
        result = finish({name: values.reshape(shape) for name, values in totals.items()}, missing.reshape(shape))
        return weather, by_name.weighted(result, probability, memory)

    events = Events(options)
    held = None
    last: dict[str, Floats] = {}
    for weather in blocks:
        shape, given = weather.wind_speed.shape, weather.arguments()
        flat = (shape[0], weather.wind_speed[0].size)
        thresholds, probability = np.full(shape, options.threshold_wind_speed or 0.0), None
        if not is_plain(options):
            thresholds, probability = by_name.column_gates(options, given, memory)
        given["duration"] = 0.0
        forcing = np.stack([np.broadcast_to(given[name], shape).reshape(flat) for name in FORCING], axis=1)
        missing, totals = np.isnan(forcing.sum(axis=1)), blank_totals(flat)
        for record, interval in enumerate(weather.interval):
            now = {name: values[record] for name, values in totals.items()}
            ended = events.step(forcing[record], thresholds[record].ravel(), interval, now)
            if ended.size:
                _settle(last, now, ended, missing[record, ended])
            last = now
        if held:
            yield release(*held)
        held = weather, totals, missing, probability
    if held:
        yield release(*held)


def _settle(last: dict[str, Floats], now: dict[str, Floats], ended: NDArray[np.intp], gap: NDArray[np.bool_]) -> None:
    """An event's snow returns to the ground in the record after it, or in its own last if that one is missing."""
    for record, cells in ((now, ended[~gap]), (last, ended[gap])):
        record["erosion"][cells] -= last["airborne_mass"][cells]
    last["airborne_mass"][ended[gap]] = 0.0
