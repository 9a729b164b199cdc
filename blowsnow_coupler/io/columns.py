"""What a table's heading says: which quantity, in which unit."""

import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..native import Floats

_NAMES = {
    "time": ("time", "datetime", "timestamp", "date", "timeutc"),
    "wind_speed": ("wind", "windspeed", "windspeed10m", "wind10m", "u10", "ws", "wspd"),
    "temperature": ("temperature", "airtemperature", "temp", "airtemp", "t", "ta", "tair", "t2m"),
    "relative_humidity": ("relativehumidity", "humidity", "rh", "relhum"),
    "pressure": ("pressure", "airpressure", "surfacepressure", "stationpressure", "p", "pres"),
}
_PHASES = {"": None, "ice": "ice", "overice": "ice", "i": "ice", "water": "water", "overwater": "water", "w": "water"}

# Scale and offset to SI, by spelling with all but letters, digits and % taken out.
_UNITS: dict[str, dict[tuple[str, ...], tuple[float, float]]] = {
    "wind_speed": {
        ("m/s", "ms", "ms1", "mps"): (1.0, 0.0),
        ("km/h", "kmh", "kmh1", "kph"): (1 / 3.6, 0.0),
        ("knots", "knot", "kt", "kn", "kts"): (1852 / 3600, 0.0),
        ("mph",): (0.44704, 0.0),
    },
    "temperature": {
        ("K", "k", "kelvin"): (1.0, 0.0),
        ("°C", "c", "degc", "celsius"): (1.0, 273.15),
        ("°F", "f", "degf", "fahrenheit"): (5 / 9, 273.15 - 32 * 5 / 9),
    },
    "relative_humidity": {("%", "percent", "pct"): (0.01, 0.0), ("fraction", "1", "01"): (1.0, 0.0)},
    "pressure": {("Pa", "pa"): (1.0, 0.0), ("hPa", "hpa", "mb", "mbar"): (100.0, 0.0), ("kPa", "kpa"): (1e3, 0.0)},
}
# With no unit given: the one whose range holds the column's median.
_BY_SIZE: dict[str, dict[str, tuple[float, float]]] = {
    "wind_speed": {"m/s": (0, 90)},
    "temperature": {"K": (175, 335), "°C": (-98, 62)},
    "relative_humidity": {"fraction": (0, 2), "%": (2, 200)},
    "pressure": {"Pa": (3e4, 1.1e5), "hPa": (300, 1100), "kPa": (35, 110)},
}


class Heading(NamedTuple):
    """A recognised heading."""

    text: str
    quantity: str
    unit: str
    """As spelled, squeezed; empty if there is none."""
    over: str | None


def _squeezed(text: str) -> str:
    return re.sub(r"[^a-z0-9%]", "", text.lower().replace("¹", "1"))


def parse_heading(text: str) -> Heading | None:
    """Understand `wind (km/h)`, `Wind Speed [m s-1]`, `temperature_c` or `rh_ice_percent`."""
    bracketed = re.fullmatch(r"(.*?)[(\[](.*)[)\]]\s*", text)
    words = re.findall(r"[a-z0-9]+|%", (bracketed[1] if bracketed else text).lower())
    for count in range(len(words), 0, -1):
        name, suffix = "".join(words[:count]), "".join(words[count:])
        for quantity, names in _NAMES.items():
            for phase, over in _PHASES.items() if quantity == "relative_humidity" else [("", None)]:
                if not (name.endswith(phase) and name.removesuffix(phase) in names):
                    continue
                if bracketed and not suffix:
                    return Heading(text.strip(), quantity, _squeezed(bracketed[2]), over)
                if not suffix or (not bracketed and any(suffix in unit for unit in _UNITS.get(quantity, ()))):
                    return Heading(text.strip(), quantity, suffix, over)
    return None


def to_si(heading: Heading, values: Floats) -> tuple[Floats, str]:
    """The column in SI units, and a note of how it was read."""
    units, unit = _UNITS[heading.quantity], heading.unit
    known = ", ".join(spellings[0] for spellings in units)
    if not unit:
        real = values[np.isfinite(values) & (values > -99)]
        median = float(np.median(real)) if real.size else None
        sizes = _BY_SIZE[heading.quantity].items()
        unit = next((name for name, (low, high) in sizes if median is None or low <= median <= high), "")
        if not unit:
            raise InputError(f"column {heading.text!r} has values near {median:g}; put its unit in brackets ({known})")
    for spellings, (scale, offset) in units.items():
        if unit in spellings:
            how = spellings[0] if heading.unit else f"{spellings[0]} (assumed; no unit in the heading)"
            return values * scale + offset, f"{heading.quantity.replace('_', ' ')}: column {heading.text!r}, in {how}"
    raise InputError(f"column {heading.text!r} has a unit that is not one of {known}")
