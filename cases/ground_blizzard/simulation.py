"""The uncoupled and the coupled host, stepped side by side under the same winds."""

from typing import TYPE_CHECKING, Any

import numpy as np

import blowsnow_coupler as bs
from blowsnow_coupler.hosts.kit import Floats

from .domain import Domain
from .host import CoupledHost, Host
from .settings import RECORD_INTERVAL, Settings
from .weather import Column, Flow, Weather

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

Arrays = dict[str, Floats]

_SURFACE = ("sensible_heat", "surface_sublimation")
_SITE_TOTALS = {"uncoupled": _SURFACE, "coupled": (*_SURFACE, "sublimation", "transport")}


class Simulation:
    """With a communicator, every method is collective."""

    def __init__(self, settings: Settings, comm: "Intracomm | None" = None) -> None:
        self.settings = settings
        self.domain = domain = Domain(settings, comm)
        self.column = column = Column(settings)
        self.weather = Weather(settings, domain, column)
        self.hosts = {
            "uncoupled": Host(settings, domain, column),
            "coupled": CoupledHost(settings, domain, column, self.weather),
        }
        self.record = 0
        """Half hours done."""
        self.maps = {name: np.zeros(domain.shape) for name in ("warming", "moistening", "peak_cooling", "pressure")}
        self.maps["starting_water"] = self.hosts["coupled"].water()

        records, profiles = (settings.records,), (settings.records, column.low)
        self.site = {"wind_speed_10m": np.zeros(records), "pressure": np.zeros(records), "wind": np.zeros(profiles)}
        """The end of each half hour at the site, with totals since the start. Zero on the ranks that lack it."""
        for name, totals in _SITE_TOTALS.items():
            self.site |= {f"{name}_{total}": np.zeros(records) for total in totals}
            self.site |= {f"{name}_{field}": np.zeros(profiles) for field in ("temperature", "humidity", "theta")}

    def advance(self) -> None:
        """Run one half hour."""
        flow = self.domain.team.together(lambda: self.weather.flow((self.record + 0.5) * RECORD_INTERVAL))
        for host in self.hosts.values():
            host.set_weather(flow)
            for _ in range(round(RECORD_INTERVAL / host.dt)):
                host.step()
            host.radiate_and_precipitate(RECORD_INTERVAL)
        self._observe(flow)
        self.record += 1

    def _observe(self, flow: Flow) -> None:
        low, lowest = self.column.low, {}
        for name, host in self.hosts.items():
            lowest[name] = np.stack(self._air(host, np.s_[..., :1]))[..., 0]
            if (at := self.domain.site) is not None:
                temperature, humidity = self._air(host, (*at, slice(low)))
                seen = {"temperature": temperature, "humidity": humidity, "theta": host.theta[at][:low]}
                for field, values in (seen | {total: host.maps[total][at] for total in _SITE_TOTALS[name]}).items():
                    self.site[f"{name}_{field}"][self.record] = values
        if (at := self.domain.site) is not None:
            self.site["wind_speed_10m"][self.record] = flow.wind_10m[at]
            self.site["pressure"][self.record] = flow.sea_level_pressure[at]
            self.site["wind"][self.record] = np.hypot(flow.eastward[at], flow.northward[at])

        self.maps["warming"], self.maps["moistening"] = lowest["coupled"] - lowest["uncoupled"]
        self.maps["peak_cooling"] = np.maximum(self.maps["peak_cooling"], -self.maps["warming"])
        self.maps["pressure"] = flow.sea_level_pressure

    def _air(self, host: Host, where: tuple[Any, ...]) -> tuple[Floats, Floats]:
        """Temperature, and relative humidity over ice."""
        temperature = host.temperature(where)
        return temperature, host.humidity[where] / bs.saturation_humidity(temperature, host.pressure[where])

    def gathered_site(self) -> Arrays:
        """The site's records, on every rank."""
        team = self.domain.team
        holder = int(team.all_of([self.domain.site is not None]).argmax())
        return {
            name: team.all_of(values.ravel(), np.float64)[holder].reshape(values.shape)
            for name, values in self.site.items()
        }

    def strips(self) -> Arrays:
        """This rank's rows of every field that a checkpoint must hold."""
        fields = {f"{name}_{key}": values for name, host in self.hosts.items() for key, values in host.arrays().items()}
        return fields | self.maps

    def restore(self, record: int, strips: Arrays, site: Arrays) -> None:
        """Continue from a checkpoint."""
        for name, host in self.hosts.items():
            host.restore({key.removeprefix(f"{name}_"): v for key, v in strips.items() if key.startswith(f"{name}_")})
        self.record, self.site = record, site
        self.maps = {name: strips[name] for name in self.maps}
