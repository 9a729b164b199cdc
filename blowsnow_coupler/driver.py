"""The one place where weather from files meets the model. Results are named as in `io.variables.VARIABLES`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .checks import LIMITS
from .native import Floats
from .options import Options
from .series import SeriesResult, run_series
from .stream import run_stream
from .weather import Weather


def run_record(weather: Weather, options: Options, humidity_bias: float = 1.0) -> dict[str, Floats]:
    """A station's whole record."""
    weather = _corrected(weather, humidity_bias)
    return _outputs(weather, run_series(**weather.arguments(), options=options))


def run_blocks(blocks: Iterable[Weather], options: Options, humidity_bias: float = 1.0) -> Iterator[dict[str, Floats]]:
    """A grid's record, a block of time after another."""
    for weather, result in run_stream((_corrected(block, humidity_bias) for block in blocks), options):
        yield _outputs(weather, result)


def _corrected(weather: Weather, bias: float) -> Weather:
    highest = LIMITS["relative_humidity_ice"].highest
    return replace(weather, relative_humidity_ice=np.minimum(weather.relative_humidity_ice / bias, highest))


def _outputs(weather: Weather, result: SeriesResult) -> dict[str, Floats]:
    found = vars(result).copy()
    missing = found.pop("missing")
    return weather.series() | {name: np.where(missing, np.nan, values) for name, values in found.items()}
