"""Print the storm: `python -m blowsnow_coupler.cases.storm`."""

import numpy as np

import blowsnow_coupler as bs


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
    stand_alone_storm()
