"""The one place where weather from files meets the model. Results are named as in `io.output.VARIABLES`."""

from collections.abc import Iterable, Iterator

import numpy as np

from .native import Floats
from .options import Options
from .series import SeriesResult, run_series
from .stream import run_stream
from .weather import Weather


def run_record(weather: Weather, options: Options) -> dict[str, Floats]:
    """A station's whole record."""
    result = run_series(
        wind_speed=weather.wind_speed,
        temperature=weather.temperature,
        relative_humidity_ice=weather.relative_humidity_ice,
        pressure=weather.pressure,
        humidity_height=weather.humidity_height,
        snow_water_equivalent=weather.snow_water_equivalent,
        interval=weather.interval,
        options=options,
    )
    return _outputs(weather, result)


def run_blocks(blocks: Iterable[Weather], options: Options) -> Iterator[dict[str, Floats]]:
    """A grid's record, a block of time after another."""
    for weather, result in run_stream(blocks, options):
        yield _outputs(weather, result)


def _outputs(weather: Weather, result: SeriesResult) -> dict[str, Floats]:
    outputs = {**weather.series(), **vars(result), "active": np.where(result.missing, np.nan, result.active)}
    del outputs["missing"]
    return outputs
