"""The stand-alone column through a station's record."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .air import wind_lifts_snow
from .checks import checked, common_shape
from .errors import InputError
from .native import Floats
from .options import COLUMN_SCHEMES, Options, resolve
from .standalone import CARRIED_AIR, FORCING, TOTALS, advance, checked_weather, nothing_carried

RESTORE_INTERVAL = 1800.0
"""The air returns to the observed profile this often: the logging interval of Déry and Yau (2001) [s]."""

RESTORE_PERIOD = round(RESTORE_INTERVAL * 1e6)
"""In whole microseconds, so that records which add up to half an hour do so exactly."""

_CLEAR = 25_000.0
SUPPLY, DURATION = FORCING.index("snow_water_equivalent"), FORCING.index("duration")


@dataclass(frozen=True, kw_only=True, eq=False)
class SeriesResult:
    """One value a record. Missing records hold NaN, so sum with `numpy.nansum`."""

    sublimation: Floats
    """During the record [kg m-2]."""
    erosion: Floats
    """Net loss of the snowpack during the record; deposition is negative [kg m-2]."""
    transport: Floats
    """During the record [kg m-1]."""
    airborne_mass: Floats
    """At the record's end [kg m-2]."""
    visibility: Floats
    """At the record's end [m]."""
    active: NDArray[np.bool_]
    """Whether snow drifted."""
    missing: NDArray[np.bool_]
    """Whether the record lacked a value."""


class _Pieces(NamedTuple):
    """The events' records, cut wherever the air is restored. Pieces are in order of time."""

    record: NDArray[np.intp]
    duration: Floats
    restores: NDArray[np.bool_]
    event: NDArray[np.intp]


def run_series(
    *,
    wind_speed: ArrayLike,
    temperature: ArrayLike,
    relative_humidity_ice: ArrayLike,
    interval: ArrayLike,
    pressure: ArrayLike = 1e5,
    humidity_height: ArrayLike = 2.0,
    snow_water_equivalent: ArrayLike | None = None,
    snowfall: ArrayLike | None = None,
    rainfall: ArrayLike | None = None,
    options: Options | None = None,
) -> SeriesResult:
    """Run consecutive records, each lasting `interval` seconds. The other arguments are those of `run_column`.

    Airborne snow carries over between records. The air returns to the observed profile every 30 minutes of an
    event, whatever the interval. A record with a NaN or a masked value is missing, and ends an event.
    `snowfall` and `rainfall` in each record [kg m-2] only tell how wet and how old the snow is, for the "pbsm"
    scheme and the options `wet_threshold` and `probability_weighting`.
    """
    options = resolve(options)
    weather = checked_weather(
        gaps=True,
        wind_speed=wind_speed,
        temperature=temperature,
        relative_humidity_ice=relative_humidity_ice,
        pressure=pressure,
        humidity_height=humidity_height,
        snow_water_equivalent=snow_water_equivalent,
    )
    weather["interval"] = checked("interval", interval, "duration")
    shape = common_shape({name: values.shape for name, values in weather.items()})
    if len(shape) != 1:
        raise InputError(f"a series has one axis, time, but the arguments have shape {shape}")
    forcing = np.stack([np.broadcast_to(values, shape) for values in weather.values()])

    if is_plain(options):
        return _run_column(options, forcing, np.full(shape, options.threshold_wind_speed or 0.0))

    from .schemes import by_name

    record, memory = dict(zip(weather, forcing, strict=True), snowfall=snowfall, rainfall=rainfall), by_name.Memory()
    if options.scheme not in COLUMN_SCHEMES:
        return by_name.steady_series(options, record, memory)
    thresholds, probability = by_name.column_gates(options, record, memory)
    return by_name.weighted(_run_column(options, forcing, thresholds), probability, memory)


def is_plain(options: Options) -> bool:
    """Whether a run is the column alone, with no use for the snow's history."""
    return options.scheme in COLUMN_SCHEMES and not (options.wet_threshold or options.probability_weighting)


def _run_column(options: Options, forcing: Floats, thresholds: Floats) -> SeriesResult:
    missing = np.isnan(forcing.sum(axis=0))
    windy = ~missing
    windy[windy] = wind_lifts_snow(forcing[0, windy], forcing[1, windy], thresholds[windy])
    totals = _run_events(options, forcing, thresholds, _cut(windy, forcing[DURATION]))
    _settle(totals, windy, missing)
    return finish(totals, missing)


def blank_totals(shape: tuple[int, ...]) -> dict[str, Floats]:
    """Those of records without an event."""
    totals = {name: np.zeros(shape) for name in TOTALS if not name.endswith("_rate")}
    totals["visibility"][:] = _CLEAR
    return totals


def book(totals: dict[str, Floats], where: NDArray[np.intp], piece: Floats) -> None:
    """Add what `advance` gave for a piece of each record to the records' totals."""
    result = dict(zip(TOTALS, piece[..., 0], strict=True))
    for name in ("sublimation", "erosion", "transport", "active"):
        totals[name][where] += result[name]
    for name in ("airborne_mass", "visibility"):
        totals[name][where] = result[name]


def finish(totals: dict[str, Floats], missing: NDArray[np.bool_]) -> SeriesResult:
    """The totals, with NaN in the missing records."""
    active = totals.pop("active") > 0
    for values in totals.values():
        values[missing] = np.nan
    return SeriesResult(active=active, missing=missing, **totals)


def _cut(windy: NDArray[np.bool_], interval: Floats) -> _Pieces:
    period = RESTORE_PERIOD
    records = np.flatnonzero(windy)
    opens = np.diff(records, prepend=-2) > 1
    event = np.cumsum(opens) - 1
    length = np.rint(interval[records] * 1e6).astype(np.int64)
    start = np.cumsum(length) - length
    start -= start[opens][event]
    end = start + length

    count = (end - 1) // period - start // period + 1
    owner = np.repeat(np.arange(records.size), count)
    half_hour = (start // period)[owner] + np.arange(owner.size) - (np.cumsum(count) - count)[owner]
    first = np.maximum(start[owner], half_hour * period)
    last = np.minimum(end[owner], (half_hour + 1) * period)
    return _Pieces(records[owner], (last - first) / 1e6, first % period == 0, event[owner])


def _run_events(options: Options, forcing: Floats, thresholds: Floats, pieces: _Pieces) -> dict[str, Floats]:
    """Events are independent, so they run side by side: the first piece of each, then the second, and so on."""
    totals = blank_totals(forcing.shape[1:])
    lengths = np.bincount(pieces.event)
    longest_first = np.argsort(-lengths, kind="stable")
    current = (np.cumsum(lengths) - lengths)[longest_first]
    left = lengths[longest_first]
    carried = nothing_carried(options, left.size)
    while left.size:
        record = pieces.record[current]
        now = forcing.take(record, axis=1)
        now[DURATION] = pieces.duration[current]
        now[SUPPLY] -= totals["erosion"][record]
        carried[CARRIED_AIR, pieces.restores[current]] = 0.0
        book(totals, record, advance(options, now, carried=carried, thresholds=thresholds[record])[0])
        going = np.count_nonzero(left > 1)
        current, left, carried = current[:going] + 1, left[:going] - 1, np.ascontiguousarray(carried[:, :going])
    return totals


def _settle(totals: dict[str, Floats], windy: NDArray[np.bool_], missing: NDArray[np.bool_]) -> None:
    """Return each event's snow to the ground in the record after it, or in its own last if that one is missing."""
    last = np.flatnonzero(windy[:-1] & ~windy[1:])
    before_gap = missing[last + 1]
    totals["erosion"][np.where(before_gap, last, last + 1)] -= totals["airborne_mass"][last]
    totals["airborne_mass"][last[before_gap]] = 0.0
