"""Blowing snow in a climt column with its boundary-layer scheme, on made-up weather."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import climt
import numpy as np

from blowsnow_coupler.hosts.sympl import BlowingSnow

STEP = timedelta(seconds=120)


def starting_state(boundary_layer: Any) -> dict[str, Any]:
    """Isothermal air at -15 C and 60 % over ice, with a gale, over a saturated snow surface."""
    state: dict[str, Any] = climt.get_default_state([boundary_layer], grid_state=climt.get_grid(nz=40))
    state["air_temperature"].values[:] = 258.15
    state["surface_temperature"].values[:] = 258.15
    state["surface_specific_humidity"].values[:] = 1.01e-3
    state["specific_humidity"].values[:] = 6.1e-4 * state["air_pressure"].values / 1e5
    state["eastward_wind"].values[:] = 17.0
    return state


def run(*, blowing_snow: bool, hours: float = 3) -> Iterator[dict[str, Any]]:
    """The state after each step. Nothing in this model sustains the wind, so it is held at its starting value."""
    boundary_layer = climt.SimpleBoundaryLayer(roughness_length=1e-3)
    components = [boundary_layer, BlowingSnow()] if blowing_snow else [boundary_layer]
    state = starting_state(boundary_layer)
    wind = {name: state[name].copy() for name in ("eastward_wind", "northward_wind")}
    for _ in range(round(timedelta(hours=hours) / STEP)):
        for component in components:
            diagnostics, stepped = component(state, STEP)
            state = state | diagnostics | stepped | wind
        state["time"] += STEP
        yield state


def lowest(state: dict[str, Any], name: str, levels: int) -> Any:
    """The lowest levels of a field of the one column."""
    return np.ravel(state[name].values)[:levels]
