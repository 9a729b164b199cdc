"""Every scheme behind `Options.scheme`, and what PIEKTUK can borrow from PBSM."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from ..errors import InputError
from ..native import Floats
from ..options import Options
from ..series import SeriesResult
from ..standalone import FORCING, TOTALS
from .control_volume import control_volume_column, control_volume_series
from .parameterised import parameterised_column, parameterised_series
from .pbsm import PbsmSeriesResult, pbsm_column, pbsm_series
from .snow_surface import TYPICAL_AGE, SurfaceState, occurrence, snow_state
from .steady import affordable

Record = dict[str, Any]
"""Arguments of `run_series` by name, time first."""

_AIR = ("wind_speed", "temperature", "relative_humidity_ice")
_COLUMNS: dict[str, Any] = {
    "parameterised": parameterised_column,
    "pbsm": pbsm_column,
    "control-volume": control_volume_column,
}
_READ_BY_ALL = ("scheme", "threads", "threshold_wind_speed")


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


def _arguments(options: Options, weather: Record) -> Record:
    """Those of a steady scheme. It has no column, so an option of the column would be read by nothing."""
    own = ("fetch", "wet_threshold", "probability_weighting") if options.scheme == "pbsm" else ()
    plain = Options(scheme=options.scheme)
    for option in fields(options):
        if option.name not in (*_READ_BY_ALL, *own) and getattr(options, option.name) != getattr(plain, option.name):
            raise InputError(f"the {options.scheme} scheme has no use for {option.name}; leave it at its default")
    particular = {"fetch": options.fetch} if options.scheme == "pbsm" else {"pressure": weather["pressure"]}
    return {name: weather[name] for name in _AIR} | particular | {"threshold_wind_speed": options.threshold_wind_speed}


def steady_totals(options: Options, forcing: Floats, times: Floats | None) -> Floats:
    """What `standalone.advance` would give, for a scheme without a column."""
    weather = dict(zip(FORCING, forcing[..., None], strict=True))
    rates = _COLUMNS[options.scheme](**_arguments(options, weather))
    seconds = weather["duration"] if times is None else times
    snow = np.broadcast_to(weather["snow_water_equivalent"], np.broadcast(rates.sublimation_rate, seconds).shape)
    share = affordable(rates.sublimation_rate * seconds, snow)
    found = {
        "sublimation": rates.sublimation_rate * seconds * share,
        "transport": rates.transport_rate * seconds * share,
        "airborne_mass": 0.0,
        "sublimation_rate": rates.sublimation_rate * (share == 1),
        "transport_rate": rates.transport_rate * (share == 1),
        "visibility": np.nan,
        "active": rates.active & (share > 0),
    }
    found["erosion"] = found["sublimation"]
    return np.stack([np.broadcast_to(found[name], share.shape) for name in TOTALS])


def steady_series(options: Options, record: Record, memory: Memory) -> SeriesResult:
    """A scheme without a column through a record."""
    given = _arguments(options, record) | {name: record[name] for name in ("interval", "snow_water_equivalent")}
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
