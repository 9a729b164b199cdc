"""What the readers hand to the model."""

from dataclasses import dataclass, field, fields

from .checks import LIMITS
from .native import Floats

UNLIMITED_SNOW = LIMITS["snow_water_equivalent"].highest


@dataclass(frozen=True, kw_only=True, eq=False)
class Weather:
    """Consecutive records of checked weather in SI units, indexed [time] at a station and [time, *cells] on a grid.

    NaN in the wind, the temperature or the humidity marks a missing record. None: the input does not have it.
    """

    interval: Floats
    """Of each record [s]."""
    coordinates: dict[str, Floats] = field(default_factory=dict)
    """Of each cell, by CF standard name: latitude, longitude, projection_x_coordinate, projection_y_coordinate."""
    wind_speed: Floats
    """At 10 m."""
    temperature: Floats
    relative_humidity_ice: Floats
    pressure: Floats
    humidity_height: Floats
    snow_water_equivalent: Floats | None = None
    """What the wind may take, after the masks; UNLIMITED_SNOW on sea ice."""
    snow_depth: Floats | None = None
    precipitation_rate: Floats | None = None
    """Rain and snow [kg m-2 s-1]."""
    eastward_wind: Floats | None = None
    """At 10 m, if the wind came as components."""
    northward_wind: Floats | None = None

    def __getitem__(self, name: str) -> Floats:
        return self.series()[name]

    def series(self) -> dict[str, Floats]:
        """Everything that it has by record and cell."""
        names = (each.name for each in fields(self) if each.name not in ("interval", "coordinates"))
        return {name: values for name in names if (values := getattr(self, name)) is not None}
