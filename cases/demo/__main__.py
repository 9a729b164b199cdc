"""Print the demonstration: `python -m blowsnow_coupler.cases.demo`."""

import numpy as np

import blowsnow_coupler as bs


def coupled_blizzard(hours: int = 6, dt: float = 120.0) -> None:
    """Four surfaces under one gale. The host only applies the tendencies and keeps the snowpack."""
    surfaces = ("sea ice", "tundra", "thin snow", "forest")
    roughness = np.array([1e-3, 5e-3, 1e-3, 1.0])
    snow = np.array([100.0, 100.0, 0.05, 100.0])
    edges = np.append(0.0, np.geomspace(20.0, 3000.0, 16))
    height = (edges[:-1] + edges[1:]) / 2
    interface_pressure, pressure = (1e5 * np.exp(-z / 7400.0) for z in (edges, height))
    temperature = np.full((len(surfaces), height.size), 253.15)
    humidity = np.full_like(temperature, 4.5e-4)
    wind = 1.7 * np.log(np.minimum(height, 300.0) / 1e-3)

    coupler = bs.Coupler()
    air_mass = -np.diff(interface_pressure) / coupler.options.gravity
    start_temperature, start_water = temperature.copy(), humidity @ air_mass + snow
    sublimation, transport = np.zeros((2, len(surfaces)))
    for _ in range(round(hours * 3600 / dt)):
        atmosphere = bs.Atmosphere(
            height=height,
            pressure=pressure,
            interface_pressure=interface_pressure,
            temperature=temperature,
            specific_humidity=humidity,
            eastward_wind=wind,
            northward_wind=0.0,
        )
        out = coupler.step(atmosphere, bs.Surface(snow_water_equivalent=snow, roughness_length=roughness), dt)
        temperature += out.temperature_tendency * dt
        humidity += out.humidity_tendency * dt
        snow -= out.erosion_rate * dt
        sublimation += out.sublimation_rate * dt
        transport += out.eastward_transport_rate * dt

    cooling = (start_temperature - temperature)[:, 0]
    print(f"Coupled blizzard: {hours} h of made-up weather (16 m/s, -20 C), in a host that does not mix")
    print(f"  {'surface':<10}{'sublimation':>14}{'transport':>14}{'cooling at 10 m':>18}{'visibility':>13}")
    for i, name in enumerate(surfaces):
        print(
            f"  {name:<10}{sublimation[i]:>11.3f} mm{transport[i]:>9.0f} kg/m"
            f"{cooling[i]:>16.2f} K{out.visibility[i]:>11.0f} m"
        )
    residual = np.abs(humidity @ air_mass + snow + out.airborne_mass - start_water).max()
    print(f"  vapour + airborne snow + snowpack changed by at most {residual:.0e} kg/m2\n")


def stand_alone_storm() -> None:
    """Two days of half-hourly records, with a gale on the first night."""
    hour = np.arange(96) / 2
    gale = np.exp(-(((hour - 24) / 9) ** 2))
    result = bs.run_series(
        wind_speed=4 + 14 * gale, temperature=250 + 8 * gale, relative_humidity_ice=0.8 + 0.1 * gale, interval=1800.0
    )
    print("Stand-alone storm: 48 h of made-up forcing (wind up to 18 m/s)")
    print(f"  blowing snow for {result.active.sum() / 2:g} h; lowest visibility {result.visibility.min():.0f} m")
    print(f"  sublimation {result.sublimation.sum():.3f} mm, transport {result.transport.sum():,.0f} kg/m")


if __name__ == "__main__":
    print(f"blowsnow-coupler {bs.__version__}, {bs.instruction_set()} kernels\n")
    coupled_blizzard()
    stand_alone_storm()
