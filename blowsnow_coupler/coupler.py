"""Blowing snow inside a host model's physics loop."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .checks import checked_number
from .errors import InputError
from .fields import Atmosphere, HostArrays, Surface
from .native import Floats, kernels
from .options import Options, kernel_settings, resolve

# The order of src_fortran/host/outputs.f90.
_FLUXES = (
    "sublimation_rate",
    "erosion_rate",
    "eastward_transport_rate",
    "northward_transport_rate",
    "airborne_mass",
    "visibility",
)
_OPEN_SNOWFIELD = Surface()


@dataclass(frozen=True, kw_only=True, eq=False)
class StepResult:
    """One host step, as float64 in the host's shape and level order. Rates are means over the step."""

    temperature_tendency: Floats
    """[K s-1]"""
    humidity_tendency: Floats
    """Of specific humidity [s-1]."""
    sublimation_rate: Floats
    """Of airborne snow [kg m-2 s-1]."""
    erosion_rate: Floats
    """Net loss of the snowpack, which includes what sublimates; deposition is negative [kg m-2 s-1]."""
    eastward_transport_rate: Floats
    """[kg m-1 s-1]"""
    northward_transport_rate: Floats
    """[kg m-1 s-1]"""
    airborne_mass: Floats
    """Above 0.1 m, at the end of the step [kg m-2]."""
    visibility: Floats
    """At the end of the step; at most 25 km [m]."""
    active: NDArray[np.bool_]
    """Whether snow drifted."""


class Coupler:
    """Runs the column under a host's columns, and keeps their airborne snow from step to step."""

    def __init__(self, *, options: Options | None = None, comm: None = None) -> None:
        self._options = resolve(options)
        if self._options.numerics != "conservative":
            raise InputError(
                f"numerics is {self._options.numerics!r}, which does not conserve water and exists only to "
                "reproduce published stand-alone figures; a coupled run needs 'conservative'"
            )
        if comm is not None:
            raise InputError("comm must be None; under MPI, give each rank its own Coupler and its own columns")
        self._shape: tuple[int, ...] | None = None
        self._state = np.zeros((2, 0, self._options.levels))  # mass and number per m2, [column, level]

    @property
    def options(self) -> Options:
        """The options that it was made with."""
        return self._options

    def step(self, atmosphere: Atmosphere, surface: Surface | None = None, dt: float | None = None) -> StepResult:
        """Advance by one host step of `dt` seconds. The first call fixes the columns' shape.

        The host's arrays are only read. After an `InputError` the state is as it was before the call.
        """
        dt = checked_number("dt", dt, "duration")
        host = HostArrays(atmosphere, _OPEN_SNOWFIELD if surface is None else surface)
        state = self._state_for(host)
        settings = kernel_settings(self._options)
        wind = np.zeros(0)
        tendencies = np.zeros((2, host.size, host.levels))
        fluxes = np.zeros((len(_FLUXES), host.size))
        if host.size:
            wind, field, *fault = kernels.survey(settings, host.description, state[0].T)
            if field:
                raise host.refusal(field, *fault)  # type: ignore[arg-type]
            kernels.coupled(settings, host.description, wind, dt, state.T, tendencies.T, fluxes.T)
        self._shape, self._state = host.shape, state

        heating, moistening = tendencies.reshape(2, *host.shape, host.levels)
        return StepResult(
            temperature_tendency=heating,
            humidity_tendency=moistening,
            active=wind.reshape(host.shape) > 0,
            **dict(zip(_FLUXES, fluxes.reshape(len(_FLUXES), *host.shape), strict=True)),
        )

    def _state_for(self, host: HostArrays) -> Floats:
        if self._shape is None:
            return np.zeros((2, host.size, self._options.levels))
        if host.shape != self._shape:
            raise InputError(
                f"the atmosphere's columns have shape {host.shape}, but this Coupler holds the airborne snow of "
                f"shape {self._shape}; use one Coupler for each set of columns"
            )
        return self._state
