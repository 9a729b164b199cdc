"""A small kinematic host: it advects, mixes and keeps a snowpack. `CoupledHost` adds blowing snow."""

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

import blowsnow_coupler as bs
from blowsnow_coupler.hosts.kit import FREEZING_POINT, Floats

from .domain import INSIDE, Domain, by_column
from .settings import Settings
from .weather import Column, Flow, Weather

if TYPE_CHECKING:
    from ._dynamics import advection, dynamics
else:
    _compiled = import_module(f"._dynamics_{bs.instruction_set()}", __package__)
    advection, dynamics = _compiled.advection, _compiled.dynamics

_STEFAN_BOLTZMANN = 5.67e-8
_VAPOUR_GAS_CONSTANT = 461.5


class Host:
    """The uncoupled experiment. `maps` holds the surface fields and the running totals, per m2."""

    def __init__(self, settings: Settings, domain: Domain, column: Column) -> None:
        self.settings, self.domain, self.column = settings, domain, column
        self.dt: float = settings.time.step_s
        self._threads = dynamics.team(domain.threads)
        self._air = domain.haloed(2, column.height.size)
        self._taken_air = self._blank_columns()
        self.theta[...], self.humidity[...] = column.theta, column.humidity
        self.maps = {name: np.zeros(domain.shape) for name in ("outflow", "sensible_heat", "surface_sublimation")}
        self.maps["snowpack"] = np.full(domain.shape, settings.surface.snow_mm)
        self.maps["skin_temperature"] = np.full(domain.shape, column.theta[0])

    @property
    def theta(self) -> Floats:
        """Potential temperature, as a view [K]."""
        return by_column(self._air[:, 0])

    @property
    def humidity(self) -> Floats:
        """Specific humidity, as a view [kg kg-1]."""
        return by_column(self._air[:, 1])

    def arrays(self) -> dict[str, Floats]:
        """All that a checkpoint must hold, as views."""
        return {"theta": self.theta, "humidity": self.humidity, **self.maps}

    def restore(self, arrays: dict[str, Floats]) -> None:
        """Continue from `arrays`."""
        for name, view in Host.arrays(self).items():
            view[...] = arrays[name]

    def water(self) -> Floats:
        """Vapour, snowpack and what has left the domain [kg m-2]."""
        vapour: Floats = (self.humidity * self.column.mass).sum(axis=-1)
        vapour += self.maps["snowpack"] + self.maps["outflow"]
        return vapour

    def temperature(self, where: tuple[Any, ...]) -> Floats:
        """At an index that ends with the levels [K]."""
        kelvin: Floats = self.theta[where] * self.column.exner[where[-1]]
        return kelvin

    def set_weather(self, flow: Flow) -> None:
        """Start a half hour. The synoptic pressure shifts the whole low column, leaving its layers' masses alone."""
        self.flow, low = flow, self.column.low
        shift = (flow.sea_level_pressure - self.column.surface_pressure)[..., None]
        self.pressure = self.column.pressure[:low] + shift
        self.interface_pressure = self.column.interface_pressure[: low + 1] + shift

    def step(self) -> None:
        """Advect, then mix."""
        self.maps["outflow"] += self._advect(self._air, self.flow.courant)
        self._mix()

    def radiate_and_precipitate(self, interval: float) -> None:
        """The slow physics: the troposphere cools, and vapour above ice saturation falls out as diamond dust."""
        air, options, column, low = self.settings.air, self.settings.options, self.column, self.column.low
        cooling = air.radiative_cooling_k_day * interval / 86_400 * (column.height < air.tropopause_m)
        self._air[:, 0] -= (cooling / column.exner)[:, None]
        temperature, humidity = self._columns(self._air, self._taken_air, column.exner[:low], 1)
        saturation = bs.saturation_humidity(temperature, self.pressure)
        warming = options.latent_heat / options.heat_capacity
        excess = np.maximum(humidity - saturation, 0) / (1 + warming * self._slope(saturation, temperature))
        self._add(self._air, (excess, excess), warming / column.exner[:low], -1)
        self.maps["snowpack"] += (excess * column.mass[:low]).sum(axis=-1)

    def _advect(self, pair: Floats, courant: list[Floats], *, open_top: bool = True) -> Floats:
        """Advect a pair of fields in place, and return the water that each column lost over the boundaries."""
        domain, (east, north, up), mass = self.domain, courant, self.column.mass[: pair.shape[-2]]
        domain.exchange_rows(pair)
        top, sides, ends = advection.advect(self._threads, open_top, pair.T, east.T, north.T, up.T, mass).T
        for row, is_boundary in zip((0, -1), domain.on_edge, strict=True):
            ends[row] *= is_boundary
        lost: Floats = top + sides + ends
        return lost

    def _mix(self) -> None:
        """Balance the surface's energy, linearised about its last temperature, then mix heat and vapour."""
        settings, options, maps, flow = self.settings, self.settings.options, self.maps, self.flow
        skin, conductance = maps["skin_temperature"], flow.exchange[:, 0] / self.dt
        theta, humidity = self.theta[..., 0], self.humidity[..., 0]
        saturation = bs.saturation_humidity(skin, flow.sea_level_pressure)
        slope = self._slope(saturation, skin)
        ground = settings.surface.ground_conductance
        gain = (
            _STEFAN_BOLTZMANN * (settings.air.sky_emissivity * np.square(theta**2) - np.square(skin**2))
            + ground * (FREEZING_POINT + settings.surface.ground_temperature_c - skin)
            + conductance * (options.heat_capacity * (theta - skin) + options.latent_heat * (humidity - saturation))
        )
        turbulent = conductance * (options.heat_capacity + options.latent_heat * slope)
        change = np.minimum(gain / (4 * _STEFAN_BOLTZMANN * skin * skin**2 + ground + turbulent), FREEZING_POINT - skin)
        skin += change

        at_surface, most = np.stack([skin, saturation + slope * change], axis=1), np.maximum(maps["snowpack"], 0)
        arrays = self._air, flow.exchange, self.column.mass, at_surface, most
        heat, sublimated = dynamics.mix(self._threads, *(each.T for each in arrays)).transpose(1, 2, 0)
        maps["sensible_heat"] += options.heat_capacity * heat
        maps["surface_sublimation"] += sublimated
        maps["snowpack"] -= sublimated

    def _blank_columns(self) -> Floats:
        """For the low levels of a pair as the coupler likes them: [2, row, column, level]."""
        return np.empty((2, *self.domain.shape, self.column.low))

    def _columns(self, pair: Floats, into: Floats, *factors: float | Floats) -> Floats:
        """Fill those, with each field times its factor. They are kept because fresh memory is slow to touch."""
        dynamics.take_columns(self._threads, pair.T, self._by_level(factors), into.T)
        return into

    def _add(self, pair: Floats, fields: tuple[Floats, Floats], *factors: float | Floats, kept: float = 1) -> None:
        """The other way."""
        dynamics.add_columns(self._threads, pair.T, kept, self._by_level(factors), *(each.T for each in fields))

    def _by_level(self, factors: tuple[float | Floats, ...]) -> Floats:
        return np.array([np.broadcast_to(each, self.column.low) for each in factors], float).T

    def _slope(self, saturation: Floats, temperature: Floats) -> Floats:
        """Clausius and Clapeyron's d(saturation)/dT."""
        return self.settings.options.latent_heat / _VAPOUR_GAS_CONSTANT * saturation / temperature**2


class CoupledHost(Host):
    """The same host with blowing snow: the worked example of docs/coupling.md."""

    def __init__(self, settings: Settings, domain: Domain, column: Column, weather: Weather) -> None:
        super().__init__(settings, domain, column)
        self._roughness, self._open_water = weather.roughness[INSIDE], weather.open_water[INSIDE]
        self.coupler = bs.Coupler(options=settings.options, comm=domain.comm)
        empty = np.zeros((*domain.shape, settings.options.levels))
        self.coupler.set_state(bs.SnowState(mass=empty, number=empty))
        self._snow, self._taken_snow = domain.haloed(2, column.low), self._blank_columns()
        totals = ("sublimation", "erosion", "open_water_loss", "eastward_transport", "northward_transport", "transport")
        self.maps |= {name: np.zeros(domain.shape) for name in totals}

    def arrays(self) -> dict[str, Floats]:
        """With the airborne snow, so that one file holds the whole checkpoint. Collective."""
        return super().arrays() | vars(self.coupler.get_state())

    def restore(self, arrays: dict[str, Floats]) -> None:
        """Continue from `arrays`. Collective."""
        super().restore(arrays)
        self.coupler.set_state(bs.SnowState(mass=arrays["mass"], number=arrays["number"]))

    def water(self) -> Floats:
        """With the airborne snow, and what went into the leads. Collective."""
        airborne: Floats = self.coupler.get_state().mass.sum(axis=-1)
        return super().water() + airborne + self.maps["open_water_loss"]

    def step(self) -> None:
        """Advect and mix, and then let the snow blow."""
        super().step()
        low, dt, maps, flow = self.column.low, self.dt, self.maps, self.flow
        exner = self.column.exner[:low]
        temperature, humidity = self._columns(self._air, self._taken_air, exner, 1)
        air = bs.Atmosphere(
            height=self.column.height[:low],
            pressure=self.pressure,
            interface_pressure=self.interface_pressure,
            temperature=temperature,
            specific_humidity=humidity,
            eastward_wind=flow.eastward,
            northward_wind=flow.northward,
            eddy_diffusivity=flow.diffusivity,
        )
        self.coupler.set_tracers(air, self._advected(self.coupler.get_tracers(air)))
        surface = bs.Surface(
            snow_water_equivalent=maps["snowpack"],
            roughness_length=self._roughness,
            temperature=maps["skin_temperature"],
            wind_speed_10m=flow.wind_10m,
            open_water_fraction=self._open_water,
        )
        out = self.coupler.step(air, surface, dt)

        self._add(self._air, (out.temperature_tendency, out.humidity_tendency), dt / exner, dt)
        maps["snowpack"] -= (out.erosion_rate + out.open_water_loss_rate) * dt
        # The airborne snow was advected, so only the drift below 0.1 m still has to be moved.
        self._drift(out.eastward_shallow_transport_rate, out.northward_shallow_transport_rate)

        maps["sublimation"] += out.sublimation_rate * dt
        maps["erosion"] += out.erosion_rate * dt
        maps["open_water_loss"] += out.open_water_loss_rate * dt
        maps["eastward_transport"] += out.eastward_transport_rate * dt
        maps["northward_transport"] += out.northward_transport_rate * dt
        maps["transport"] += np.sqrt(out.eastward_transport_rate**2 + out.northward_transport_rate**2) * dt

    def _advected(self, tracers: bs.Tracers) -> bs.Tracers:
        self._add(self._snow, (tracers.number_mixing_ratio, tracers.snow_mixing_ratio), 1, 1, kept=0)
        self.maps["outflow"] += self._advect(self._snow, self.flow.low_courant, open_top=False)
        number, snow = self._columns(self._snow, self._taken_snow, 1, 1)
        return replace(tracers, snow_mixing_ratio=snow, number_mixing_ratio=number)

    def _drift(self, eastward: Floats, northward: Floats) -> None:
        """Each cell gives its drift to the cells downwind, but never more snow than it has."""
        domain, snowpack = self.domain, self.maps["snowpack"]
        leaving = np.maximum(np.stack([eastward, -eastward, northward, -northward], axis=1), 0)
        leaving *= self.dt / domain.spacing
        total = leaving.sum(axis=1)
        given = np.minimum(total, np.maximum(snowpack, 0))
        sent = domain.haloed(4)
        sent[INSIDE] = leaving * (given / np.maximum(total, 1e-300))[:, None]
        domain.exchange(sent)
        snowpack += sent[2:-2, 0, 1:-3] + sent[2:-2, 1, 3:-1] + sent[1:-3, 2, 2:-2] + sent[3:-1, 3, 2:-2] - given

        outflow, inside = self.maps["outflow"], by_column(sent)
        outflow[:, -1] += inside[:, -1, 0] - inside[:, -1, 1]
        outflow[:, 0] += inside[:, 0, 1] - inside[:, 0, 0]
        outflow[-1] += (inside[-1, :, 2] - inside[-1, :, 3]) * domain.on_edge[1]
        outflow[0] += (inside[0, :, 3] - inside[0, :, 2]) * domain.on_edge[0]
