"""Relations of the air near the ground. The equations are the kernels'; this only shapes arrays for them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .checks import as_floats, checked, common_shape
from .errors import InputError
from .labels import by_name
from .native import Floats, kernels

SNOW_ROUGHNESS = 1e-3
"""Roughness length of still snow [m]."""


@by_name()
def saturation_humidity(temperature: ArrayLike, pressure: ArrayLike, *, over: str = "ice") -> Floats:
    """Specific humidity at saturation over "ice" or "water" [kg kg-1]; NaN where the temperature is."""
    if over not in ("ice", "water"):
        raise InputError(f"over is {over!r}; it must be 'ice' or 'water'")
    kelvin, pascal = checked("temperature", temperature, gaps=True), as_floats("pressure", pressure, "Pa", gaps=True)
    common_shape({"temperature": kelvin.shape, "pressure": pascal.shape})
    kelvin, pascal = np.broadcast_arrays(kelvin, pascal.astype(np.float64, copy=False))
    known = np.isfinite(kelvin)
    if known.size and known.all():
        return kernels.saturation(kelvin.ravel(), pascal.ravel(), over == "ice").reshape(kelvin.shape)
    humidity = np.full(kelvin.shape, np.nan)
    if known.any():
        humidity[known] = kernels.saturation(kelvin[known], pascal[known], over == "ice")
    return humidity


def wind_at_10m(speed: Floats, height: float | Floats) -> Floats:
    """Bring a wind from its sensor's height to 10 m, by the log law over still snow."""
    profile = kernels.wind_profile(np.append(height, 10.0), SNOW_ROUGHNESS)
    factor: Floats = (profile[-1] / profile[:-1]).reshape(np.shape(height))
    return speed * factor


def standard_pressure(elevation: Floats) -> Floats:
    """Pressure [Pa] at a height above the sea [m], in the International Standard Atmosphere."""
    return 101_325.0 * (1 - 0.0065 * elevation / 288.15) ** 5.25588


def wind_lifts_snow(wind_speed: Floats, temperature: Floats, thresholds: Floats) -> NDArray[np.bool_]:
    """For 1-D arrays: whether the weather is that of an event. A threshold of 0 is that of dry snow."""
    if not wind_speed.size:
        return np.zeros(0, dtype=bool)
    return kernels.lifts_snow(wind_speed, temperature, thresholds) > 0
