"""The snow's history through a record: what PBSM needs of it, and what the column can borrow."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..core.native import Floats
from ..core.options import Options
from ..core.results import SeriesResult
from ..schemes.snow_surface import TYPICAL_AGE, SurfaceState, occurrence, snow_state

Record = dict[str, Any]
"""Arguments of `run_series` by name, time first."""


@dataclass
class Memory:
    """What one stretch of a record leaves to the next."""

    wet: Any = True
    snow_age: Any = TYPICAL_AGE
    airborne_mass: Floats = field(default_factory=lambda: np.zeros(()))

    def follow(self, record: Record) -> SurfaceState:
        """The snow's surface through `record`."""
        history: Record = {name: record.get(name) for name in ("temperature", "interval", "snowfall", "rainfall")}
        state = snow_state(**history, snow_age=self.snow_age, initially_wet=self.wet)
        if len(state.wet):
            self.wet, self.snow_age = state.wet[-1], state.snow_age[-1]
        return state


def steady_series(options: Options, record: Record, memory: Memory) -> SeriesResult:
    """A scheme without a column through a record."""
    from ..schemes.by_name import steady_arguments
    from ..schemes.control_volume import control_volume_series
    from ..schemes.parameterised import parameterised_series
    from ..schemes.pbsm import pbsm_series

    given = steady_arguments(options, record) | {name: record[name] for name in ("interval", "snow_water_equivalent")}
    if options.scheme != "pbsm":
        return (parameterised_series if options.scheme == "parameterised" else control_volume_series)(**given)
    before = replace(memory)
    memory.follow(record)
    history: Record = {name: record.get(name) for name in ("snowfall", "rainfall")}
    return pbsm_series(**given, **history, snow_age=before.snow_age, initially_wet=before.wet)


def column_gates(options: Options, record: Record, memory: Memory) -> tuple[Floats, Floats | None]:
    """For the column: each record's threshold wind, and its probability if the fluxes are to be weighted."""
    state = memory.follow(record)
    wet = state.wet & options.wet_threshold
    dry = snow_state(temperature=record["temperature"], interval=record["interval"]).threshold_wind_speed
    threshold = np.where(wet, state.threshold_wind_speed, options.threshold_wind_speed or dry)
    if not options.probability_weighting:
        return threshold, None
    weather = {name: record[name] for name in ("wind_speed", "temperature")}
    drifting = occurrence(**weather, wet=wet, snow_age=state.snow_age, threshold_wind_speed=threshold)
    return np.where(drifting.probability > 0, drifting.threshold_wind_speed, np.inf), drifting.probability


def weighted(result: SeriesResult, probability: Floats | None, memory: Memory) -> SeriesResult:
    """The column's amounts times their probability, with erosion that still closes the budget."""
    if probability is None or not len(probability):
        return result
    from ..schemes.pbsm import PbsmSeriesResult

    sublimation, airborne = result.sublimation * probability, result.airborne_mass * probability
    held = np.nan_to_num(airborne)
    gained = np.diff(held, axis=0, prepend=np.broadcast_to(memory.airborne_mass, (1, *held.shape[1:])))
    memory.airborne_mass = held[-1]
    amounts: Record = {
        "sublimation": sublimation,
        "erosion": sublimation + gained,
        "transport": result.transport * probability,
        "airborne_mass": airborne,
        "probability": np.where(result.missing, np.nan, probability),
    }
    return PbsmSeriesResult(**vars(result) | amounts)
