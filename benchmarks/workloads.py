"""What the benchmarks run, and how they time it."""

import time
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import blowsnow_coupler as bs

# The 46 levels of Déry and Yau's mesoscale run.
HEIGHTS = np.concatenate([[2], np.geomspace(18.23, 1000, 11), np.arange(1500, 18001, 500)])


def weather(columns: int) -> dict[str, Any]:
    """Windy columns, from 9.5 to 20 m/s: the same spread as the reference runs."""
    along = np.arange(1, columns + 1) / columns
    return {
        "wind_speed": 9.5 + 10.5 * along,
        "temperature": 248 + 20 * (7 * along % 1),
        "relative_humidity_ice": 0.65 + 0.3 * (13 * along % 1),
    }


def atmosphere(columns: int, *, calm: bool = False) -> bs.Atmosphere:
    """The same as a host's columns, every field a full array."""
    wind, kelvin, relative = (values[:, None] for values in weather(columns).values())
    edges = np.concatenate([[0], (HEIGHTS[1:] + HEIGHTS[:-1]) / 2, [18250]])
    each = np.ones((columns, 1))
    temperature, pressure = kelvin - 0.003 * HEIGHTS, each * 1e5 * np.exp(-HEIGHTS / 7500)
    speed = (0.2 if calm else 1) * wind * np.log(HEIGHTS / 1e-3) / np.log(1e4)
    return bs.Atmosphere(
        height=each * HEIGHTS,
        pressure=pressure,
        interface_pressure=each * 1e5 * np.exp(-edges / 7500),
        temperature=temperature,
        specific_humidity=relative * bs.saturation_humidity(temperature, pressure),
        eastward_wind=0.6 * speed,
        northward_wind=0.8 * speed,
    )


def timed(action: Callable[[], object]) -> Callable[[], float]:
    """A function that does `action` and returns the seconds that it took."""

    def measure() -> float:
        started = time.perf_counter()
        action()
        return time.perf_counter() - started

    return measure


def stepping(air: bs.Atmosphere, **settings: Any) -> Callable[[], float]:
    """Times one 120 s step of a coupler of its own."""
    coupler = bs.Coupler(**settings)
    return timed(lambda: coupler.step(air, bs.Surface(), 120.0))


def best_of(rounds: int, measures: Mapping[str, Callable[[], float]]) -> dict[str, float]:
    """The least of each measure. They take turns, so that a slow spell of the machine falls on all alike."""
    samples = [[measure() for measure in measures.values()] for _ in range(rounds)]
    return dict(zip(measures, np.min(samples, axis=0).tolist(), strict=True))
