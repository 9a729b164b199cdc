"""The choices and physical parameters of a run."""

import struct
from dataclasses import dataclass, fields
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .checks import checked_number
from .errors import InputError
from .native import process

NUMERICS = ("conservative", "thesis", "dery2002")
SCHEMES = ("double-moment",)
PRECISIONS = ("double", "single")

_CHOICES = {"numerics": NUMERICS, "scheme": SCHEMES, "precision": PRECISIONS}
_WHOLE = ("levels", "threads")
_OPTIONAL = ("threads", "threshold_wind_speed")


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to run the column. The defaults are the published parameters with the conservative numerics."""

    numerics: str = "conservative"
    """"conservative", or "thesis" or "dery2002" to reproduce published figures (stand-alone only)."""
    scheme: str = "double-moment"
    substep: float = 5.0
    """The longest sub-step [s]."""
    precision: str = "double"
    """"double" or "single": of the kernels' arithmetic. Results are float64 either way."""
    threads: int | None = None
    """None: as many as OpenMP offers. Results do not depend on it."""
    levels: int = 24
    """From 0.1 to 1000 m."""
    max_mixing_length: float = 40.0
    """l_max [m]."""
    saltation_radius: float = 100e-6
    """Mean radius of the particles in saltation [m]."""
    threshold_wind_speed: float | None = None
    """At 10 m [m s-1]. None: from the air temperature (Li and Pomeroy 1997)."""
    fall_speed_factor: float = 1.0
    """Multiplies every particle's terminal speed."""
    diffusivity_ratio: float = 1.0
    """Eddy diffusivity of particles over that of momentum."""
    roughness_limit: float = 0.5
    """In a host, no snow drifts where the roughness length is this or more [m]."""
    gravity: float = 9.8
    """[m s-2]"""
    heat_capacity: float = 1004.6
    """Of air at constant pressure [J kg-1 K-1]."""
    latent_heat: float = 2.835e6
    """Of sublimation [J kg-1]."""

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _checked_option(field.name, getattr(self, field.name)))


def _checked_option(name: str, value: Any) -> str | float | None:
    if name in _CHOICES:
        if not isinstance(value, str) or value not in _CHOICES[name]:
            raise InputError(f"{name} is {value!r}; it must be one of {', '.join(map(repr, _CHOICES[name]))}")
        return str(value)
    if value is None and name in _OPTIONAL:
        return None
    if name in _WHOLE and not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r}; it must be a whole number")
    number = checked_number(name, value)
    return int(number) if name in _WHOLE else number


def resolve(options: Options | None) -> Options:
    """The options that a caller passed, or the defaults."""
    if options is None:
        return _DEFAULTS
    if not isinstance(options, Options):
        raise InputError(f"options must be an Options, not {type(options).__name__}")
    return options


def kernel_settings(options: Options) -> NDArray[np.int64]:
    """`options` as the bytes of the kernels' `settings_t`."""
    return _packed(options, 1 if process.forked else options.threads or 0, process.instruction_set)


@lru_cache(maxsize=64)
def _packed(options: Options, threads: int, instruction_set: int) -> NDArray[np.int64]:
    packed = struct.pack(
        "@5i10d",
        NUMERICS.index(options.numerics),
        PRECISIONS.index(options.precision),
        options.levels,
        threads,
        instruction_set,
        options.substep,
        options.max_mixing_length,
        options.saltation_radius,
        options.threshold_wind_speed or 0.0,
        options.fall_speed_factor,
        options.diffusivity_ratio,
        options.roughness_limit,
        options.gravity,
        options.heat_capacity,
        options.latent_heat,
    )
    return np.frombuffer(packed, dtype=np.int64)


_DEFAULTS = Options()
