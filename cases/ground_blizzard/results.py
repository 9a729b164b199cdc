"""What a finished run shows: its maps, the site's series in each experiment, and a summary."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import blowsnow_coupler as bs
from blowsnow_coupler.hosts.kit import Floats

from .domain import INSIDE
from .host import CoupledHost, Host
from .settings import RECORD_INTERVAL, Settings
from .simulation import Arrays, Simulation
from .weather import FOREST, SEA_ICE

START, _NEW_YEAR = np.datetime64("1996-11-16T12:00:00"), np.datetime64("1996-01-01")
OBSERVED_HUMIDITY_HEIGHT = 1.24
WEATHER = ("wind_speed", "temperature", "relative_humidity_ice", "pressure")


@dataclass(frozen=True)
class Results:
    """Series have one value a half hour; their fluxes are amounts in that half hour."""

    settings: Settings
    axis: Floats
    height: Floats
    maps: Arrays
    sections: Arrays
    """[time, height] at the site, uncoupled."""
    series: dict[str, Arrays]
    """By experiment: uncoupled, coupled, stand_alone (on coupled air), stand_alone_on_uncoupled, perhaps observed."""
    water_budget_residual: float
    snow_height: Floats
    """The blowing-snow column's levels [m]."""
    plume: Arrays
    """[north, level] through the site at the end: `snow` on `snow_height`, and `warming` on `height`."""

    @property
    def hours(self) -> Floats:
        """The end of each half hour."""
        return np.arange(1.0, self.settings.records + 1) * (RECORD_INTERVAL / 3600)

    def summary(self) -> dict[str, Any]:
        """The headline figures."""
        seconds, latent_heat = self.settings.time.hours * 3600, self.settings.options.latent_heat
        measures = {
            "sublimation_mm": ("sublimation", 1),
            "transport_kg_per_m": ("transport", 1),
            "sensible_heat_w_per_m2": ("sensible_heat", 1 / seconds),
            "surface_latent_heat_w_per_m2": ("surface_sublimation", latent_heat / seconds),
            "blowing_snow_latent_heat_w_per_m2": ("sublimation", latent_heat / seconds),
        }
        summary: dict[str, Any] = {
            experiment: {key: float(np.nansum(series[n]) * to) for key, (n, to) in measures.items() if n in series}
            for experiment, series in self.series.items()
        }
        middle, maps = self.axis.size // 2, self.maps
        summary["coupled"]["divergence_mm"] = float(maps["divergence"][middle, middle])
        blown, sea = (maps["transport"] > 0) & (maps["land_cover"] != FOREST), maps["land_cover"] == SEA_ICE
        return summary | {
            "max_cooling_k": float(maps["peak_cooling"].max()),
            "max_sublimation_mm": float(maps["sublimation"].max()),
            "max_transport_kg_per_m": float(maps["transport"].max()),
            "mean_sublimation_mm": float(maps["sublimation"][blown].sum() / max(blown.sum(), 1)),
            "mean_absolute_divergence_mm": float(np.abs(maps["divergence"][blown]).sum() / max(blown.sum(), 1)),
            "mean_open_water_loss_mm": float(maps["open_water_loss"][sea].sum() / max(sea.sum(), 1)),
            "water_budget_residual": self.water_budget_residual,
        }


def read_observations(path: Path, settings: Settings) -> Arrays:
    """The case's half hours from the Trail Valley Creek record."""
    record = bs.read_station(path, humidity_height=OBSERVED_HUMIDITY_HEIGHT)
    if record.index.name == "time":
        start = (record.index.to_numpy("datetime64[s]") - START) / np.timedelta64(1, "s")
    else:
        start = np.rint((record.index.to_numpy() - 1) * 86_400) - (START - _NEW_YEAR) / np.timedelta64(1, "s")
    wanted, interval = np.arange(settings.records) * RECORD_INTERVAL, record["interval"].to_numpy()
    if wanted[0] < start[0] or wanted[-1] >= start[-1] + interval[-1]:
        raise bs.InputError(f"{path} does not cover the {settings.time.hours:g} hours from 1200 UTC, 16 November 1996")
    return {name: record[name].to_numpy()[np.searchsorted(start, wanted, side="right") - 1] for name in WEATHER}


def collect(simulation: Simulation, observed: Arrays | None) -> Results | None:
    """The results on rank 0, and None elsewhere. Collective."""
    domain, column, settings = simulation.domain, simulation.column, simulation.settings
    coupled, weather = simulation.hosts["coupled"], simulation.weather
    assert isinstance(coupled, CoupledHost)
    strips = simulation.maps | coupled.maps | {"water": coupled.water()}
    strips |= {"land_cover": weather.cover[INSIDE], "roughness": weather.roughness[INSIDE]}
    strips |= _last_wind(simulation)
    maps = {name: domain.team.gather(rows) for name, rows in strips.items()}
    plume = {name: domain.team.gather(rows) for name, rows in _plume(coupled, simulation.hosts["uncoupled"]).items()}
    site = simulation.gathered_site()
    if domain.team.rank != 0:
        return None

    eastward, northward = maps["eastward_transport"], maps["northward_transport"]
    maps["divergence"] = np.gradient(eastward, domain.spacing, axis=1) + np.gradient(northward, domain.spacing, axis=0)
    gained = math.fsum((maps["water"] - maps["starting_water"]).ravel())
    # With no event there is no erosion to measure by, so then by all the water that there is.
    scale = math.fsum(np.maximum(maps["erosion"], 0).ravel()) or math.fsum(maps["starting_water"].ravel())

    series = {}
    for name in simulation.hosts:
        totals = ("sensible_heat", "surface_sublimation", "sublimation", "transport")
        series[name] = {
            "wind_speed": site["wind_speed_10m"],
            "temperature": site[f"{name}_temperature"][:, 0],
            "relative_humidity_ice": site[f"{name}_humidity"][:, 0],
            "pressure": site["pressure"],
        } | {total: np.diff(site[f"{name}_{total}"], prepend=0) for total in totals if f"{name}_{total}" in site}
    series["stand_alone"] = _stand_alone(series["coupled"], column.height[0], settings)
    series["stand_alone_on_uncoupled"] = _stand_alone(series["uncoupled"], column.height[0], settings)
    if observed is not None:
        series["observed"] = observed | _stand_alone(observed, OBSERVED_HUMIDITY_HEIGHT, settings)

    sections = {
        "wind_speed": site["wind"],
        "temperature": site["uncoupled_temperature"],
        "relative_humidity_ice": site["uncoupled_humidity"],
        "potential_temperature": site["uncoupled_theta"] * (1e5 / column.surface_pressure) ** 0.2857,
    }
    height, residual = column.height[: column.low], abs(gained) / scale
    return Results(settings, domain.axis, height, maps, sections, series, residual, coupled.coupler.height, plume)


def _last_wind(simulation: Simulation) -> Arrays:
    """At 10 m, with the direction of the lowest level."""
    flow = simulation.weather.flow((simulation.record - 0.5) * RECORD_INTERVAL)
    east, north = flow.eastward[..., 0], flow.northward[..., 0]
    scale = flow.wind_10m / np.maximum(np.hypot(east, north), 1e-9)
    return {"eastward_wind": east * scale, "northward_wind": north * scale}


def _plume(coupled: CoupledHost, uncoupled: Host) -> Arrays:
    """This rank's rows of the section. Collective."""
    middle, low, height = coupled.domain.size // 2, coupled.column.low, coupled.coupler.height
    faces = np.concatenate([height[:1], np.sqrt(height[1:] * height[:-1]), height[-1:]])
    return {
        "snow": coupled.coupler.get_state().mass[:, middle] / np.diff(faces),
        "warming": coupled.temperature(np.s_[:, middle, :low]) - uncoupled.temperature(np.s_[:, middle, :low]),
    }


def _stand_alone(weather: Arrays, humidity_height: float, settings: Settings) -> Arrays:
    forcing: dict[str, Any] = {name: weather[name] for name in WEATHER}
    result = bs.run_series(
        **forcing,
        interval=RECORD_INTERVAL,
        humidity_height=humidity_height,
        snow_water_equivalent=settings.surface.snow_mm,
        options=settings.options,
    )
    return {"sublimation": result.sublimation, "transport": result.transport}
