"""From readings in SI to what the column needs: wind at 10 m, humidity over ice, a pressure and a supply of snow."""

import numpy as np

from ...core.air import saturation_humidity, standard_pressure, wind_at_10m
from ...core.checks import LIMITS
from ...core.native import Floats
from ...core.weather import UNLIMITED_SNOW
from .hints import Log
from .units import REDUCED

STANDARD_PRESSURE = 1e5
SNOW_DENSITY = 300.0
"""Turns a depth into a mass [kg m-3]."""

_MOST_OVER_WATER, _MOST_OVER_ICE = 1.1, 1.5
_EPSILON = 0.622
_COLD = 258.15
_LAPSE_RATE, _SEA_LEVEL, _STANDARD_EXPONENT = 0.0065, 101_325.0, 5.25588


def convert(readings: dict[str, Floats], log: Log, *, usual_pressure: float | None = None) -> dict[str, Floats]:
    """The fields of a `Weather`, but for its interval."""
    nothing = np.full(readings["temperature"].shape, np.nan)
    temperature, height = readings["temperature"], readings["wind_height"]
    fields = {"temperature": temperature, "humidity_height": readings["humidity_height"]}
    winds = {name: values for name, values in readings.items() if name.endswith(("wind_speed", "ward_wind"))}
    if np.any(np.abs(height - 10) > 0):
        log.note("wind: brought to 10 m by the log law, with a roughness length of 1 mm")
        winds = {name: wind_at_10m(wind, np.nan_to_num(height, nan=10)) + 0 * height for name, wind in winds.items()}
    speed = winds.pop("wind_speed", nothing)
    if winds:
        speed = np.where(np.isnan(speed), np.hypot(winds["eastward_wind"], winds["northward_wind"]), speed)
    too_fast = speed > LIMITS["wind_speed"].highest
    log.count("wind speed: {} impossible readings taken as missing", np.count_nonzero(too_fast))
    fields |= {"wind_speed": np.where(too_fast, np.nan, speed), **winds}

    fields["pressure"] = _pressure(readings, nothing, usual_pressure, log)
    fields["relative_humidity_ice"] = _humidity(readings, fields["pressure"], log)
    if "snow_depth" in readings:
        fields["snow_depth"] = np.maximum(readings["snow_depth"], 0)
    if "precipitation_rate" in readings:
        fields["precipitation_rate"] = np.maximum(readings["precipitation_rate"], 0)
    if (supply := snow_supply(readings, log)) is not None:
        fields["snow_water_equivalent"] = supply
    return fields


def _pressure(readings: dict[str, Floats], nothing: Floats, usual: float | None, log: Log) -> Floats:
    pressure = readings.get("pressure", nothing)
    if not (np.isnan(pressure) & ~np.isnan(readings["temperature"])).any():
        return np.array(pressure)
    last = f"the median, {usual / 100:.0f} hPa" if usual else f"{STANDARD_PRESSURE / 100:.0f} hPa; see --elevation"
    elevation = readings.get("elevation", nothing)
    stand_ins = {
        f"the {kind.replace('_', ' ')}, reduced to the elevation": _reduced(kind, readings, elevation)
        for kind in REDUCED
        if kind in readings
    }
    stand_ins |= {
        "the standard atmosphere at the elevation": standard_pressure(elevation),
        last: np.array(usual or STANDARD_PRESSURE),
    }
    for what, stand_in in stand_ins.items():
        filled = np.isnan(pressure) & ~np.isnan(stand_in) & ~np.isnan(readings["temperature"])
        log.count(f"pressure: for {{}} absent readings took {what}", np.count_nonzero(filled))
        pressure = np.where(filled, stand_in, pressure)
    return pressure


def _reduced(kind: str, readings: dict[str, Floats], elevation: Floats) -> Floats:
    """Back through the air that was imagined below the station: standard for an altimeter, else as warm as its own."""
    pressure, cooling = readings[kind], _LAPSE_RATE * elevation
    if kind == "altimeter":
        below = 288.15 * (pressure / _SEA_LEVEL) ** (1 / _STANDARD_EXPONENT)
    else:
        below = readings["temperature"] + cooling
    return np.asarray(pressure * (1 - cooling / below) ** _STANDARD_EXPONENT)


def _water_over_ice(temperature: Floats) -> Floats:
    water = saturation_humidity(temperature, STANDARD_PRESSURE, over="water")
    return water / saturation_humidity(temperature, STANDARD_PRESSURE)


def _humidity(readings: dict[str, Floats], pressure: Floats, log: Log) -> Floats:
    """Over ice. Joined files may differ in kind, but a record has only one."""
    temperature = readings["temperature"]
    at_saturation = saturation_humidity(temperature, STANDARD_PRESSURE)
    humidity = np.full(temperature.shape, np.nan)
    for kind, values in readings.items():
        if kind == "relative_humidity_ice":
            over_ice = values
        elif kind == "relative_humidity_water":
            ratio = _water_over_ice(temperature)
            over_ice = values * ratio
        elif kind in ("dew_point", "frost_point"):
            over = "water" if kind == "dew_point" else "ice"
            over_ice = saturation_humidity(values, STANDARD_PRESSURE, over=over) / at_saturation
        elif kind in ("specific_humidity", "mixing_ratio"):
            specific = values if kind == "specific_humidity" else values / (1 + values)
            over_ice = specific * pressure / STANDARD_PRESSURE / at_saturation
        elif kind == "vapour_pressure":
            over_ice = _EPSILON * values / STANDARD_PRESSURE / at_saturation
        elif kind == "vapour_pressure_deficit":
            over_ice = _water_over_ice(temperature) - _EPSILON * values / STANDARD_PRESSURE / at_saturation
            over_ice = np.where(over_ice > 0, over_ice, np.nan)
        else:
            continue
        if kind == "relative_humidity_water":
            too_moist = over_ice > _MOST_OVER_WATER * ratio * (1 + 1e-9)
        else:  # saturation over water is costly, and only a reading above the first limit needs it
            too_moist = np.array(over_ice > _MOST_OVER_ICE)
            too_moist[too_moist] = over_ice[too_moist] > _MOST_OVER_WATER * _water_over_ice(temperature[too_moist])
        log.count(
            "humidity: {} impossible readings, far above saturation, taken as missing", np.count_nonzero(too_moist)
        )
        humidity = np.where(np.isnan(over_ice) | too_moist, humidity, over_ice)
    # Far above saturation nothing sublimates either way, so the cap changes no result.
    return np.asarray(np.minimum(humidity, LIMITS["relative_humidity_ice"].highest))


def check_phase(readings: dict[str, Floats], log: Log) -> None:
    """Warn if the humidity looks like the other kind. Cold air over snow is often near ice saturation, not above."""
    temperature = readings["temperature"]
    for over in ("water", "ice"):
        humidity = readings.get(f"relative_humidity_{over}", np.full(temperature.shape, np.nan))
        cold = (temperature < _COLD) & ~np.isnan(humidity)
        if np.count_nonzero(cold) < 24:
            continue
        as_read, converted = humidity[cold], humidity[cold] * _water_over_ice(temperature[cold])
        if over == "water" and (high := np.percentile(converted, 90)) > 1.15:
            log.warn(
                f"humidity: read as over water, a tenth of the records below −15 °C reach {high:.0%} over ice. It may "
                "be over ice already (--humidity-over ice), or the sensor may be in cloud or rimed"
            )
        if over == "ice" and np.percentile(as_read, 98) < 0.95 and 0.97 < np.percentile(converted, 95) < 1.12:
            log.warn(
                "humidity: read as over ice, it stays short of saturation below −15 °C by just as much as humidity "
                "over water would. It may be over water (--humidity-over water)"
            )


def snow_supply(readings: dict[str, Floats], log: Log) -> Floats | None:
    """The snow that the wind may take [kg m-2]; None if nothing limits it.

    Sea ice above a half counts as snow-covered, as in Déry and Yau (2002).
    """
    amounts = []
    if "snow_water_equivalent" in readings:
        amounts.append(readings["snow_water_equivalent"])
    if "snow_depth" in readings:
        log.note(f"snow: depth turned into mass at {SNOW_DENSITY:g} kg/m3")
        amounts.append(readings["snow_depth"] * SNOW_DENSITY)
    if "snow_cover" in readings:
        log.note("snow: unlimited where it covers more than half, none elsewhere")
        amounts.append(np.where(readings["snow_cover"] > 0.5, UNLIMITED_SNOW, 0.0))
    ice, land = readings.get("sea_ice"), readings.get("land")
    if amounts:
        supply = np.fmax.reduce([*amounts, np.zeros(amounts[0].shape)])
    elif land is not None:
        log.note("snow: no amount in the input; unlimited on land, none on open water")
        supply = np.where(land > 0.5, UNLIMITED_SNOW, 0.0)
    elif ice is not None:
        log.note("snow: no amount in the input; unlimited where sea ice is undefined (land), none on open water")
        supply = np.where(np.isnan(ice), UNLIMITED_SNOW, 0.0)
    else:
        log.note("snow: no amount in the input; taken as unlimited")
        return None
    if ice is not None:
        log.note("snow: unlimited where sea ice covers more than half")
        supply = np.where(ice >= 0.5, UNLIMITED_SNOW, supply)
    return np.asarray(supply)
