"""The prescribed part of the case: the ground, the air at the start, and winds that follow the pressure."""

from dataclasses import dataclass

import numpy as np

import blowsnow_coupler as bs
from blowsnow_coupler.hosts.kit import FREEZING_POINT, Floats

from .domain import HALO, INSIDE, Domain, by_column
from .settings import Settings

GAS_CONSTANT = 287.0
VON_KARMAN = 0.4
SNOW_ROUGHNESS = 1e-3
SEA_ICE, TUNDRA, FOREST = range(3)

_LOW_TOP = 1500.0  # mixing and blowing snow act on the levels up to here [m]


class Column:
    """The reference column. Each layer's air mass is the same everywhere and always, so advection conserves exactly."""

    def __init__(self, settings: Settings) -> None:
        air, options = settings.air, settings.options
        self.height = z = np.array(settings.grid.heights_m)
        self.edges = np.concatenate([[0], (z[1:] + z[:-1]) / 2, [1.5 * z[-1] - 0.5 * z[-2]]])
        self.low = max(3, int(np.searchsorted(z, _LOW_TOP, side="right")))

        rise = np.minimum(z / air.inversion_top_m, 1)
        rise = rise**2 * (3 - 2 * rise)
        above = np.clip(z, air.inversion_top_m, air.tropopause_m) - air.inversion_top_m
        temperature = FREEZING_POINT + air.temperature_c + air.inversion_k * rise - air.lapse_rate_k_km * 1e-3 * above
        scale = GAS_CONSTANT * temperature / options.gravity
        self.surface_pressure = settings.pressure.background_hpa * 100
        self.interface_pressure = self.surface_pressure * np.exp(-np.cumsum([0, *np.diff(self.edges) / scale]))
        self.pressure = self.interface_pressure[:-1] * np.exp(-(z - self.edges[:-1]) / scale)
        self.mass = -np.diff(self.interface_pressure) / options.gravity
        self.density = self.pressure / (GAS_CONSTANT * temperature)
        self.exner = (self.pressure / self.surface_pressure) ** (GAS_CONSTANT / options.heat_capacity)

        self.theta = temperature / self.exner
        relative = air.humidity_ice + (air.humidity_ice_aloft - air.humidity_ice) * rise
        self.humidity = relative * bs.saturation_humidity(temperature, self.pressure)


def land_cover(settings: Settings, east: Floats, north: Floats) -> Floats:
    """Sea ice north of a wavy coast, forest south of a tree line that dips to the south-east, and tundra between."""
    surface = settings.surface
    coast = surface.coast_north_km * 1e3 + 9e4 * np.sin(east / 2.6e5)
    tree_line = -surface.tree_line_south_km * 1e3 - 0.55 * np.maximum(east - 1e5, 0)
    return np.select([north > coast, north < tree_line], [SEA_ICE, FOREST], TUNDRA).astype(float)


def roughness(settings: Settings, cover: Floats) -> Floats:
    """Bare roughness smoothed by the snow: the paper's Eqs. 1 and 2, after Douville et al. (1995)."""
    surface = settings.surface
    bare: Floats = np.array([SNOW_ROUGHNESS, surface.tundra_roughness_m, surface.forest_roughness_m])[cover.astype(int)]
    depth = float(surface.snow_mm / surface.snow_density)
    covered = depth / (depth + 0.01 + 9.81 * 0.408 * bare)
    return (1 - covered) * bare + covered * SNOW_ROUGHNESS


@dataclass(frozen=True)
class Flow:
    """The weather of one half hour, inside the strip. Amounts are per host step."""

    sea_level_pressure: Floats
    eastward: Floats
    """On the low levels [m s-1]."""
    northward: Floats
    wind_10m: Floats
    courant: list[Floats]
    """Share of a cell's air that passes its western face, its southern face and its top: [row, level, column]."""
    low_courant: list[Floats]
    """The same for the low levels alone."""
    exchange: Floats
    """Air mixed through the bottom of each low layer, [row, level, column]; the first is with the surface [kg m-2]."""
    diffusivity: Floats
    """Behind that, at the low levels' interfaces [m2 s-1]."""


class Weather:
    """Makes the `Flow` at any time."""

    def __init__(self, settings: Settings, domain: Domain, column: Column) -> None:
        self._settings, self._domain, self._column = settings, domain, column
        self.cover = land_cover(settings, domain.east, domain.north)
        self.roughness = roughness(settings, self.cover)
        self.open_water = settings.surface.lead_fraction * (self.cover == SEA_ICE)
        self._coriolis = 2 * 7.292e-5 * np.sin(np.radians(settings.wind.latitude))
        kinds = np.array([SEA_ICE, TUNDRA, FOREST])
        self._is_kind = self.cover[:, None] == kinds[:, None]
        self._at_10m = np.abs(self._shape(np.array([10.0]), self.roughness))[..., 0]

        # Subsidence is a divergence that is the same everywhere, and changes sign in mid-troposphere.
        sinking = np.sin(np.pi * np.minimum(column.edges / settings.air.tropopause_m, 1))
        flux = settings.wind.subsidence_m_s * sinking * np.interp(column.edges, column.height, column.density)

        # The wind is a sum of profiles times maps: one for each kind of ground, and one for that divergence.
        shapes = np.column_stack(
            [*self._shape(column.height, roughness(settings, kinds)), np.diff(flux) / (2 * column.mass)]
        )
        self._eastward, self._northward = np.hstack([shapes.real, -shapes.imag]), np.hstack([shapes.imag, shapes.real])
        mass = column.mass[:, None]
        self._upward = -np.cumsum(mass * np.hstack([self._eastward, self._northward]), axis=0) / mass

    def _shape(self, height: Floats, ground: Floats) -> np.typing.NDArray[np.complex128]:
        """Wind over geostrophic wind, as a complex factor, over `ground` of that roughness."""
        wind, z0 = self._settings.wind, ground[..., None]
        jet = wind.jet_height_m
        below = np.minimum(height, jet)
        rising = (np.log1p(below / z0) + below / wind.stability_length_m) / (
            np.log1p(jet / z0) + jet / wind.stability_length_m
        )
        nose = wind.aloft_factor + (wind.jet_factor - wind.aloft_factor) * np.exp(
            -(((height - below) / (2 * jet)) ** 2)
        )
        factor: np.typing.NDArray[np.complex128] = np.exp(1j * np.radians(wind.turning_degrees) * (1 - below / jet))
        return factor * rising * nose  # type: ignore[no-any-return]

    def flow(self, time: float) -> Flow:
        """The weather `time` seconds after the start."""
        domain, column, dt = self._domain, self._column, self._settings.time.step_s
        pressure, gradient = self._pressure(time / 3600)
        geostrophic = 1j * gradient / (column.density[0] * self._coriolis)
        parts = np.hstack([geostrophic[:, None] * self._is_kind, (domain.east + 1j * domain.north)[:, None]])
        maps = np.hstack([parts.real, parts.imag])

        per_speed = dt / (2 * domain.spacing)
        east = (maps[HALO:-HALO, :, HALO - 1 : -HALO] + maps[HALO:-HALO, :, HALO : 1 - HALO]) * per_speed
        north = (maps[HALO - 1 : -HALO, :, HALO:-HALO] + maps[HALO : 1 - HALO, :, HALO:-HALO]) * per_speed
        spreading = np.hstack([np.diff(east, axis=2), np.diff(north, axis=0)])
        courant = [self._eastward @ east, self._northward @ north, self._upward @ spreading]
        if (largest := sum(max(each.max(), -each.min()) for each in courant)) > 0.9:
            raise bs.InputError(f"time.step_s is too long for this wind and grid: the Courant number is {largest:.2f}")

        wind_10m = (np.abs(geostrophic) * self._at_10m)[INSIDE]
        by_cell = by_column(maps).copy()
        eastward, northward = (by_cell @ each[: column.low].T.copy() for each in (self._eastward, self._northward))
        low = [each[:, : column.low].copy() for each in courant]
        conductance, diffusivity = self._mixing(wind_10m)
        exchange = np.ascontiguousarray(conductance.swapaxes(1, 2) * dt)
        return Flow(pressure[INSIDE], eastward, northward, wind_10m, courant, low, exchange, diffusivity)

    def _pressure(self, hour: float) -> tuple[Floats, np.typing.NDArray[np.complex128]]:
        """Sea-level pressure [Pa], and its gradient as a complex number [Pa m-1]."""
        given, place = self._settings.pressure, self._domain.east + 1j * self._domain.north
        high = [
            np.interp(hour, given.hours, path) for path in (given.high_hpa, given.high_east_km, given.high_north_km)
        ]
        low = [given.low_hpa, given.low_east_km, given.low_north_km]
        pressure, gradient = np.full(place.shape, given.background_hpa * 100), np.zeros_like(place)
        for (centre, east, north), radius in ((high, given.high_radius_km * 1e3), (low, given.low_radius_km * 1e3)):
            away = place - (east + 1j * north) * 1e3
            excess = (centre - given.background_hpa) * 100 * np.exp(-(away.real**2 + away.imag**2) / (2 * radius**2))
            pressure += excess
            gradient -= excess * away / radius**2
        return pressure, gradient

    def _mixing(self, wind_10m: Floats) -> tuple[Floats, Floats]:
        """Conductances [kg m-2 s-1], and K: a bulk surface layer, then u* l (1 - z/h)^2 up to the jet's height h."""
        column, z0 = self._column, self.roughness[INSIDE][..., None]
        friction = np.maximum(VON_KARMAN * wind_10m[..., None] / np.log1p(10 / z0), 0.05)
        z, low = column.edges[1 : column.low], slice(column.low)
        length = 1 / (1 / (VON_KARMAN * z) + 1 / 40)
        diffusivity = 0.05 + friction * length * np.maximum(1 - z / self._settings.wind.jet_height_m, 0) ** 2
        between = diffusivity * np.interp(z, column.height, column.density) / np.diff(column.height[low])
        surface = column.density[0] * VON_KARMAN * friction / np.log1p(column.height[0] / (z0 / 10))
        return np.concatenate([surface, between], axis=-1), np.pad(diffusivity, [(0, 0), (0, 0), (1, 1)])
