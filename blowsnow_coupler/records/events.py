"""The one event engine: the column through blocks of consecutive records, in any number of cells."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..column.kernel_call import CARRIED, CARRIED_AIR, SAMPLES, TOTALS, Advanced, nothing_carried, repeated
from ..core.air import wind_lifts_snow
from ..core.memory import check_room
from ..core.native import CLEAR_RANGE, Floats
from ..core.options import Options, bin_count
from ..core.weather import FORCING

# The air returns to the observed profile every half hour, the logging interval of Déry and Yau (2001). It is in whole
# microseconds, so that records which add up to half an hour do so exactly.
_PERIOD = 1_800_000_000
_CARRIED_AT_ONCE = 2_000_000
_SUPPLY, _DURATION = FORCING.index("snow_water_equivalent"), FORCING.index("duration")
_EROSION = TOTALS.index("erosion")
SUMMED = ("summed_concentration", "summed_flux", "transport_below")
"""Among the totals, each once for each height, as "summed_flux 0"."""

Indices = NDArray[np.intp]


class _Pieces(NamedTuple):
    """The events' records, cut wherever the air is restored. Each event's are together, in order of time."""

    record: Indices
    duration: Floats
    opens: NDArray[np.bool_]
    """Its event, with clean air."""
    restores: NDArray[np.bool_]
    continues: NDArray[np.bool_]
    """The record of the piece before."""
    ends: NDArray[np.bool_]
    """Its record."""
    event: Indices


class Events:
    """Between blocks it keeps only the cells that are in an event, with their snow and the microseconds of its age."""

    def __init__(self, options: Options, heights: Floats | None = None) -> None:
        self._options, self._heights = options, np.empty(0) if heights is None else heights
        self._cells, self._age = np.zeros(0, np.intp), np.zeros(0, np.int64)
        self._carried = nothing_carried(options, 0)
        self._airborne = np.zeros(0)
        self.only_lasting = False
        """Leave out the events that end within a block. The totals are then wrong, but the state is not."""

    def state(self) -> Floats:
        """A row for each cell that is in an event, beginning with the cell's index."""
        fields, cells, levels = self._carried.shape
        carried = self._carried.transpose(1, 0, 2).reshape(cells, fields * levels)
        return np.column_stack([self._cells, self._age % _PERIOD, self._airborne, carried])

    def restore(self, rows: Floats) -> None:
        """From `state`."""
        fields, _, levels = self._carried.shape
        self._cells, self._age, self._airborne = rows[:, 0].astype(np.intp), rows[:, 1].astype(np.int64), rows[:, 2]
        self._carried = rows[:, 3:].reshape(len(rows), fields, levels).transpose(1, 0, 2)

    def run(self, forcing: Floats, thresholds: Floats, gaps: NDArray[np.bool_] | None = None) -> dict[str, Floats]:
        """The totals[name][time, cell] of forcing[FORCING, time, cell]. A NaN in the forcing ends an event.

        `gaps` are the cells where the record after these is missing.
        """
        missing = np.isnan(forcing.sum(axis=0))
        windy = ~missing
        windy[windy] = wind_lifts_snow(forcing[0][windy], forcing[1][windy], thresholds[windy])
        if self.only_lasting:
            windy = np.logical_and.accumulate(windy[::-1])[::-1].copy()
        totals = {name: np.zeros(windy.shape) for name in TOTALS if not name.endswith("_rate")}
        totals |= {f"{name} {at}": np.zeros(windy.shape) for name in SUMMED for at in range(self._heights.size)}
        totals["visibility"][:] = CLEAR_RANGE
        if not windy.size:
            return totals
        ended = ~windy[0, self._cells]
        cells, fallen = self._cells[ended], self._airborne[ended]
        self._run_events(forcing.reshape(len(FORCING), -1), thresholds.ravel(), windy, totals)
        totals["erosion"][0, cells] -= fallen
        before, after = ({name: values[part].ravel() for name, values in totals.items()} for part in np.s_[:-1, 1:])
        _settle(before, after, np.flatnonzero(windy[:-1] & ~windy[1:]), missing[1:].ravel())
        last = {name: values[-1] for name, values in totals.items()}
        if gaps is not None:
            _settle(last, last, self._cells[gaps[self._cells]], gaps)
        self._airborne = last["airborne_mass"][self._cells]
        return totals

    def _run_events(
        self, forcing: Floats, thresholds: Floats, windy: NDArray[np.bool_], out: dict[str, Floats]
    ) -> None:
        """Events are independent, so they run side by side: the first piece of each, then the second, and so on."""
        options, (records, cells) = self._options, windy.shape
        cell, time = np.nonzero(windy.T)
        opens = np.diff(cell * (records + 1) + time, prepend=-2) > 1
        event, where = np.cumsum(opens) - 1, time * cells + cell
        # For each event, its place among those kept from the last block, and among those to keep; or -1.
        source, target = np.full((2, np.count_nonzero(opens)), -1)
        _, old, new = np.intersect1d(self._cells, cell[time == 0], assume_unique=True, return_indices=True)
        source[event[time == 0][new]] = old
        lasting = np.flatnonzero(time == records - 1)
        target[event[lasting]] = np.arange(lasting.size)
        length = np.rint(forcing[_DURATION, where] * 1e6).astype(np.int64)
        start = np.cumsum(length) - length
        start += (np.append(self._age, 0)[source] - start[opens])[event]
        pieces = _cut(where, start, start + length, event, opens & (source[event] < 0))
        kept = nothing_carried(options, lasting.size)

        counts = np.bincount(pieces.event)
        if cells == 1 and counts.size:
            heads = _joined(counts)
            counts, source, target = np.add.reduceat(counts, heads), source[heads], np.maximum.reduceat(target, heads)
        firsts, longest_first = np.cumsum(counts) - counts, np.argsort(-counts, kind="stable")
        batch = max(256, _CARRIED_AT_ONCE // ((len(CARRIED) + bin_count(options)) * options.levels))
        for events in np.split(longest_first, range(batch, counts.size, batch)) if counts.size else ():
            carried = nothing_carried(options, events.size)
            carried[:, source[events] >= 0] = self._carried[:, source[events][source[events] >= 0]]
            going = np.searchsorted(-counts[events], -np.arange(counts[events[0]]))
            rank = np.arange(going.sum()) - np.repeat(np.cumsum(going) - going, going)
            order = firsts[events][rank] + np.repeat(np.arange(going.size), going)
            chosen = _Pieces(*(each[order] for each in pieces))
            _book(out, chosen, self._run_rounds(chosen, going, forcing, thresholds, carried))
            kept[:, target[events][target[events] >= 0]] = carried[:, target[events] >= 0]
        self._cells, self._age, self._carried = cell[lasting], (start + length)[lasting], kept

    def _run_rounds(
        self, pieces: _Pieces, going: Indices, forcing: Floats, thresholds: Floats, carried: Floats
    ) -> Advanced:
        """Each round takes the next pieces, one for each of the first `going` events, and updates their `carried`."""
        forcing, thresholds = forcing.take(pieces.record, axis=1), thresholds[pieces.record]
        forcing[_DURATION] = pieces.duration
        lasts = np.repeat(~pieces.opens[None, :, None], len(carried), axis=0)
        lasts[CARRIED_AIR] &= ~pieces.restores[:, None]
        eroded, advance = np.zeros(going[0]), repeated(self._options, pieces.duration, self._heights)
        found, now, end = [], carried, 0
        for count in going.tolist():
            if count < now.shape[1]:
                carried[:, count : now.shape[1]] = now[:, count:]
                now, eroded = now[:, :count].copy(), eroded[:count]
            part, end = slice(end, end + count), end + count
            eroded *= pieces.continues[part]
            forcing[_SUPPLY, part] -= eroded
            now *= lasts[:, part]
            found.append(advance(forcing[:, part], now, thresholds[part]))
            eroded += found[-1].totals[_EROSION, :, 0]
        carried[:, : now.shape[1]] = now
        return Advanced(*(np.concatenate(each, axis=1) for each in zip(*found, strict=True)))


def _cut(
    records: Indices, start: NDArray[np.int64], end: NDArray[np.int64], event: Indices, fresh: NDArray[np.bool_]
) -> _Pieces:
    count = (end - 1) // _PERIOD - start // _PERIOD + 1
    check_room(f"{count.sum() / 17_532:,.0f} years of blowing snow (is an interval mistyped?)", 256 * count.sum())
    owner = np.repeat(np.arange(records.size), count)
    half_hour = (start // _PERIOD)[owner] + np.arange(owner.size) - (np.cumsum(count) - count)[owner]
    first = np.maximum(start[owner], half_hour * _PERIOD)
    last = np.minimum(end[owner], (half_hour + 1) * _PERIOD)
    opens = fresh[owner] & (first == start[owner])
    edges = first > start[owner], last == end[owner]
    return _Pieces(records[owner], (last - first) / 1e6, opens, first % _PERIOD == 0, *edges, event[owner])


def _joined(counts: Indices) -> list[int]:
    """The first event of each row, where rows of consecutive events are no longer than the longest event.

    A station has few events at once. End to end they fill the kernel's lanes, which else stand idle beside the longest.
    """
    heads, room, longest = [], 0, int(counts.max())
    for event, count in enumerate(counts.tolist()):
        if count > room:
            heads.append(event)
            room = longest
        room -= count
    return heads


def _book(totals: dict[str, Floats], pieces: _Pieces, found: Advanced) -> None:
    result = dict(zip(TOTALS, found.totals[..., 0], strict=True))
    amounts = {name: result[name] for name in ("sublimation", "erosion", "transport", "active")}
    for name in SUMMED:
        amounts |= {f"{name} {at}": each for at, each in enumerate(found.samples[SAMPLES.index(name), :, 0].T)}
    for name, values in amounts.items():
        np.add.at(totals[name].ravel(), pieces.record, values)
    for name in ("airborne_mass", "visibility"):
        totals[name].ravel()[pieces.record[pieces.ends]] = result[name][pieces.ends]


def _settle(last: dict[str, Floats], now: dict[str, Floats], ended: Indices, missing: NDArray[np.bool_]) -> None:
    """An event's snow returns to the ground in the record after it, or in its own last if that one is missing."""
    gap = missing[ended]
    for record, cells in ((now, ended[~gap]), (last, ended[gap])):
        record["erosion"][cells] -= last["airborne_mass"][cells]
    last["airborne_mass"][ended[gap]] = 0.0
