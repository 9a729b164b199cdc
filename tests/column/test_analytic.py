"""The column against analytic solutions, its own convergence, and what its options should do."""

import numpy as np
import pytest

import blowsnow_coupler as bs
from blowsnow_coupler.core.native import kernels
from reference import CONTROL, published_saturation, steady_profile, surface_layer

SATURATED = {"temperature": 263.15, "relative_humidity_ice": 1.0}


def test_saturated_air_reaches_the_analytic_steady_profile():
    r = bs.run_column(wind_speed=15, duration=86400, **SATURATED)
    # The published profile has no l_max. With it, K dq/dz = -w q adds the factor exp(-integral of w dz/(u* l_max)).
    fine = np.geomspace(0.1, 1000, 23 * 4 + 1)
    snow, _, fall = steady_profile(fine, 15)
    settled = np.append(0, np.cumsum(np.diff(fine) * (fall[1:] + fall[:-1]) / 2))
    limited = snow * np.exp(-settled / (surface_layer(15)[0] * 40))
    np.testing.assert_allclose(r.snow_mixing_ratio[:18], limited[::4][:18], rtol=0.03)  # up to 90 m
    np.testing.assert_allclose(r.number_concentration[:11], steady_profile(r.height[:11], 15)[1], rtol=0.03)
    assert r.sublimation == 0


@pytest.mark.parametrize(("radius", "fall", "ratio"), [(100e-6, 1, 1), (75e-6, 1, 1), (100e-6, 0.5, 1), (100e-6, 1, 3)])
def test_without_a_mixing_limit_the_whole_profile_is_analytic(radius, fall, ratio):
    options = bs.Options(
        max_mixing_length=1e6,
        levels=93,
        substep=120,
        saltation_radius=radius,
        fall_speed_factor=fall,
        diffusivity_ratio=ratio,
    )
    r = bs.run_column(wind_speed=15, duration=5e5, options=options, **SATURATED)
    snow, number, _ = steady_profile(r.height, 15, radius=radius, fall=fall, ratio=ratio)
    np.testing.assert_allclose(r.snow_mixing_ratio, snow, rtol=4e-3)
    np.testing.assert_allclose(r.number_concentration, number, rtol=4e-3)


@pytest.mark.parametrize("wind", [8.0, 9.0, 12.0, 20.0, 35.0, 60.0])
@pytest.mark.parametrize("pressure", [6e4, 1e5])
def test_radius_integrals_are_within_a_thousandth(wind, pressure):
    r = bs.run_column(wind_speed=wind, pressure=pressure, duration=5, **SATURATED)
    snow, number, fall = steady_profile(r.height[[0, -1]], wind, pressure=pressure)
    assert r.snow_mixing_ratio[0] == pytest.approx(snow[0], rel=1e-3)
    assert r.number_concentration[0] == pytest.approx(number[0], rel=1e-3)
    np.testing.assert_allclose(r.fall_speed[[0, -1]], fall, rtol=1e-3)


@pytest.mark.parametrize("wind", [9.0, 15.0, 30.0])
@pytest.mark.parametrize("levels", [8, 24, 200])
def test_so_are_the_fall_speeds_between(wind, levels):
    r = bs.run_column(wind_speed=wind, duration=5, options=bs.Options(levels=levels), **SATURATED)
    on_faces = steady_profile(np.sqrt(r.height[1:] * r.height[:-1]), wind)[2]
    np.testing.assert_allclose(r.fall_speed[1:-1], np.sqrt(on_faces[1:] * on_faces[:-1]), rtol=1e-3)


@pytest.mark.parametrize("wind", [10.0, 15.0, 20.0])
def test_second_order_in_the_grid(wind):
    runs = [
        bs.run_column(wind_speed=wind, duration=600, options=bs.Options(levels=levels), **CONTROL)
        for levels in (25, 49, 97, 193)  # these put a level on the humidity profile's corner at 100 m
    ]
    for name in ("sublimation", "transport", "airborne_mass"):
        changes = np.diff([getattr(run, name) for run in runs])
        np.testing.assert_allclose(np.log2(changes[:-1] / changes[1:]), 2, atol=0.15, err_msg=name)


def test_local_sublimation_follows_its_equation():
    r = bs.run_column(wind_speed=15, duration=600, options=bs.Options(numerics="thesis"), **CONTROL)
    t, saturation = r.temperature, published_saturation(r.temperature, 1e5)
    resistance = (2.835e6 / (461.5 * t) - 1) * 2.835e6 / (2.4e-2 * t) + 461.5 * t / (1.608421e5 * saturation * 2.25e-5)
    nusselt = 1.79 + 0.606 * np.sqrt(2 * r.mean_radius * r.fall_speed / 1.53e-5)
    rate = r.snow_mixing_ratio * nusselt * (1 - r.relative_humidity_ice) / (1800 * r.mean_radius**2 * resistance)
    np.testing.assert_allclose(r.local_sublimation_rate[1:18], rate[1:18] * 1e5 / (287 * 263.15), rtol=1e-6)


def test_the_column_loses_the_latent_heat_of_what_sublimates():
    options = bs.Options(latent_heat=2.8e6, heat_capacity=1010)
    r = bs.run_column(wind_speed=15, duration=1800, options=options, **CONTROL)
    depth = np.diff([0.1, *np.sqrt(r.height[1:] * r.height[:-1]), 1000])
    heat = 1010 * 1e5 / (287 * 263.15) * depth @ (r.temperature - 263.15)
    assert heat == pytest.approx(-2.8e6 * r.sublimation, rel=1e-9)


def test_a_prescribed_threshold_replaces_the_formula():
    def active(**options):
        return list(bs.run_column(wind_speed=[6, 9, 13], duration=60, options=bs.Options(**options), **CONTROL).active)

    assert active() == [False, True, True]
    assert active(threshold_wind_speed=5) == [True, True, True]
    assert active(threshold_wind_speed=12) == [False, False, True]


@pytest.mark.parametrize("numerics", ["conservative", "thesis", "dery2002"])
@pytest.mark.parametrize(
    "option",
    [{"max_mixing_length": 400}, {"saltation_radius": 80e-6}, {"fall_speed_factor": 0.7}, {"diffusivity_ratio": 2}],
)
def test_every_numerics_reads_the_options_that_lift_more_snow(numerics, option):
    plain, changed = (
        bs.run_column(wind_speed=15, duration=1800, options=bs.Options(numerics=numerics, **more), **CONTROL)
        for more in ({}, option)
    )
    assert changed.sublimation > 1.02 * plain.sublimation


@pytest.mark.parametrize(
    ("which", "exact", "x", "double", "single"),
    [
        (1, np.exp, np.linspace(-55, 55, 20001), 2e-10, 5e-6),
        (2, lambda x: 0.5**x, np.linspace(-60, 88, 20001), 3e-7, 3e-7),
        (3, np.log, np.geomspace(1e-30, 1e30, 20000), 1e-14, 5e-7),
        (4, lambda x: x ** (-1 / 6), np.geomspace(1e-36, 1e36, 20001), 3e-10, 2e-6),
        (5, lambda x: (1 + x) ** -0.5, np.linspace(0, 0.5, 2001), 3e-7, 1e-6),
    ],
)
def test_inline_functions_match_the_library(which, exact, x, double, single):
    x = x.astype(np.float32).astype(float)
    wide, narrow = kernels.fast_function(which, x).T
    np.testing.assert_allclose(wide, exact(x), rtol=double)
    np.testing.assert_allclose(narrow, exact(x), rtol=single)
