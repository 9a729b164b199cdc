"""Any scheme through a record: a station's arrays, or blocks of checked weather."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..column.kernel_call import checked_heights, checked_weather
from ..core.checks import LIMITS, checked, common_shape
from ..core.errors import InputError
from ..core.labels import by_name
from ..core.native import Floats
from ..core.options import COLUMN_SCHEMES, Options, resolve
from ..core.results import AtHeights, SampledSeriesResult, SeriesResult
from ..core.weather import FORCING, Weather
from ..schemes.reports import Observer, constants_of
from .events import SUMMED, Events
from .history import Memory, Record, column_gates, steady_series, weighted


@by_name(time_first=True)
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
    heights: ArrayLike | None = None,
) -> SeriesResult:
    """Run consecutive records, each lasting `interval` seconds. The other arguments are those of `run_column`.

    Airborne snow carries over between records. The air returns to the observed profile every 30 minutes of an
    event, whatever the interval. A record with a NaN or a masked value is missing, and ends an event.
    `snowfall` and `rainfall` in each record [kg m-2] only tell how wet and how old the snow is, for the "pbsm"
    scheme and the options `wet_threshold` and `probability_weighting`. With `heights` [m], the result also has
    `at_heights`: each record's mean flux and concentration there, and its transport between each and the next.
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
    record = {name: np.broadcast_to(values, shape) for name, values in weather.items()}
    return Run(options, heights=heights).results(record | {"snowfall": snowfall, "rainfall": rainfall})


def run_weather(
    blocks: Iterable[Weather], options: Options, humidity_bias: float = 1.0, heights: ArrayLike | None = None
) -> Iterator[dict[str, Floats]]:
    """Each block's weather and results, with NaN in the missing records. A station's record is one block."""
    run = Run(options, humidity_bias, heights)
    for block, following in pairwise(chain(blocks, [None])):
        assert block is not None
        yield run.advance(block, gaps_at_start(following))


def gaps_at_start(block: Weather | None) -> NDArray[np.bool_] | None:
    """The cells, flattened, whose first record is missing. It ends the events of the block before."""
    if block is None:
        return None
    return np.ravel(np.isnan(sum(each[0] for name, each in block.series().items() if name in FORCING)))


class Run:
    """Consecutive blocks of records in the same cells. The results do not depend on where the blocks are cut."""

    def __init__(self, options: Options, humidity_bias: float = 1.0, heights: ArrayLike | None = None) -> None:
        self._options, self._bias, self._heights = options, humidity_bias, checked_heights(heights, options)
        self._memory, self._events = Memory(), Events(options, self._heights)
        self._observer = Observer(constants_of(options))

    def advance(self, block: Weather, gaps: NDArray[np.bool_] | None) -> dict[str, Floats]:
        """The block's weather and results. `gaps` are the next block's `gaps_at_start`."""
        most = LIMITS["relative_humidity_ice"].highest
        weather = replace(block, relative_humidity_ice=np.minimum(block.relative_humidity_ice / self._bias, most))
        given = weather.arguments()
        found = {name: each for name, each in vars(self.results(given, gaps)).items() if each is not None}
        if "at_heights" in found:
            found |= found.pop("at_heights").by_name()
        found["report_probability"] = self._observer.probability(given) * (given["snow_water_equivalent"] > 0)
        missing = found.pop("missing")
        return weather.series() | {name: np.where(missing, np.nan, values) for name, values in found.items()}

    def skip(self, block: Weather) -> None:
        """Reach the state after a block, with less work than its results would take."""
        self._events.only_lasting = True
        try:
            self.advance(block, None)
        finally:
            self._events.only_lasting = False

    def state(self, cells: tuple[int, ...]) -> dict[str, Floats]:
        """All that the blocks so far leave to the next, as tables. A row begins with its cell's flat index."""
        index = np.arange(math.prod(cells), dtype=float)
        surface = [np.broadcast_to(each, cells).ravel() for each in vars(self._memory).values()]
        return {
            "events": self._events.state(),
            "surface": np.column_stack([index, *surface]),
            "observer": np.column_stack([index, *self._observer.memory]),
        }

    def restore(self, state: dict[str, Floats], cells: tuple[int, ...]) -> None:
        """From a `state` with its rows in order of the cells, which is left as it is."""
        self._events.restore(state["events"])
        wet, *rest = (each.reshape(cells) for each in state["surface"].T[1:])
        self._memory = Memory(wet > 0, *rest)
        self._observer.memory = state["observer"].T[1:].copy()

    def results(self, record: Record, gaps: NDArray[np.bool_] | None = None) -> SeriesResult:
        """`gaps` are the cells, flattened, where the record after these is missing."""
        options, heights = self._options, self._heights
        if options.scheme not in COLUMN_SCHEMES:
            return steady_series(options, record, self._memory)
        shape = record["wind_speed"].shape
        thresholds, probability = np.full(shape, options.threshold_wind_speed or 0.0), None
        if options.wet_threshold or options.probability_weighting:
            thresholds, probability = column_gates(options, record, self._memory)
        given = record | {"duration": record["interval"].reshape(-1, *[1] * (len(shape) - 1))}
        forcing = np.stack([np.broadcast_to(given[name], shape) for name in FORCING])
        flat, missing = (shape[0], math.prod(shape[1:])), np.isnan(forcing.sum(axis=0))
        totals = self._events.run(forcing.reshape(len(FORCING), *flat), thresholds.reshape(flat), gaps)

        active = totals.pop("active").reshape(shape) > 0
        amounts = {name: np.where(missing, np.nan, values.reshape(shape)) for name, values in totals.items()}
        summed = [[amounts.pop(f"{name} {at}") for at in range(heights.size)] for name in SUMMED]
        result = weighted(SeriesResult(active=active, missing=missing, **amounts), probability, self._memory)
        if not heights.size:
            return result
        weighed = np.array(summed) * (1.0 if probability is None else probability)
        concentration, flux = np.moveaxis(weighed[:2] / given["duration"], 1, -1)
        between = np.diff(np.moveaxis(weighed[2], 0, -1)).clip(0)
        at_heights = AtHeights(height=heights, concentration=concentration, flux=flux, transport=between)
        return SampledSeriesResult(**vars(result), at_heights=at_heights)
