"""The ground-blizzard case, on a small grid."""

import json
import signal
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
from blowsnow_coupler.cases.ground_blizzard import host
from blowsnow_coupler.cases.ground_blizzard.settings import load_settings
from blowsnow_coupler.cases.ground_blizzard.simulation import Simulation
from blowsnow_coupler.cases.ground_blizzard.weather import FOREST, SEA_ICE, TUNDRA, roughness

import blowsnow_coupler as bs

# The gale from the start, and so little snow that cells blow bare.
SHORT = """format_version = 1
grid = { columns = 17, spacing_km = 100 }
time = { hours = 3, checkpoint_hours = 1 }
pressure.hours = [0, 0.1, 0.2, 0.3]
surface.snow_mm = 0.1
"""
COARSE = "format_version = 1\ngrid = { columns = 20, spacing_km = 108 }\noptions = { substep = 30, threads = 1 }\n"
KILLED = """
import os, signal, sys
from blowsnow_coupler.cases.ground_blizzard.simulation import Simulation
from blowsnow_coupler.cli import main
advance = Simulation.advance
Simulation.advance = lambda self: os.kill(os.getpid(), signal.SIGKILL) if self.record == 3 else advance(self)
main(sys.argv[1:])
"""
# A run that started afresh would reach the same bits, so it is killed if it tries.
ONLY_THE_REST = KILLED.replace("self.record == 3", "self.record < 2")


def case(folder, text, *flags):
    (folder / "mine.toml").write_text(text)
    return ["case", "ground-blizzard", "--settings", str(folder / "mine.toml"), "-o", str(folder), "--json", *flags]


def python(*arguments):
    return subprocess.run([sys.executable, "-P", *arguments], capture_output=True, text=True)


def fields(folder):
    with netCDF4.Dataset(folder / "ground-blizzard.nc") as dataset:
        return {name: np.array(variable[:]) for name, variable in dataset.variables.items()}


def finished(tmp_path_factory, text, *flags):
    folder = tmp_path_factory.mktemp("case")
    ran = python("-m", "blowsnow_coupler", *case(folder, text, *flags))
    assert ran.returncode == 0, ran.stderr
    return folder, json.loads(ran.stdout)


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return finished(tmp_path_factory, SHORT, "--no-figures")


@pytest.fixture(scope="module")
def two_days(tmp_path_factory):
    return finished(tmp_path_factory, COARSE)


def test_water_closes_with_ample_and_with_scarce_snow(short, two_days):
    for _, summary in (short, two_days):
        assert summary["water_budget_residual"] < 1e-9
    snowpack = fields(short[0])["snowpack"]
    assert -1e-12 < snowpack.min() < 1e-3


def test_leads_swallow_snow_from_the_sea_ice_alone(short, blowsnow, tmp_path):
    ran = blowsnow(*case(tmp_path, SHORT + "surface.lead_fraction = 0.05\n", "--no-figures"))
    found = fields(tmp_path)
    assert short[1]["mean_open_water_loss_mm"] == 0 < ran.json["mean_open_water_loss_mm"]
    assert not found["open_water_loss"][found["land_cover"] != SEA_ICE].any()
    assert ran.json["water_budget_residual"] < 1e-9


def test_the_water_budget_would_show_a_leak(blowsnow, tmp_path, monkeypatch):
    advect = host.Host._advect
    monkeypatch.setattr(host.Host, "_advect", lambda *arguments, **more: 0.999 * advect(*arguments, **more))
    assert blowsnow(*case(tmp_path, SHORT, "--no-figures")).json["water_budget_residual"] > 1e-6


def test_the_weather_is_the_papers(two_days):
    found = fields(two_days[0])
    jet = found["section_wind_speed"][48:]
    assert (found["height"][jet.argmax(axis=1)] == 448.9).all()
    assert jet.max(axis=1).min() > 19
    assert np.ptp(found["section_temperature"], axis=1).mean() == pytest.approx(15, abs=1.5)
    assert found["northward_transport"][10, 10] > 2 * abs(found["eastward_transport"][10, 10])
    # The observed means are 76.5 % and -12.0 °C; the paper's own model ran a little warm.
    assert found["uncoupled_relative_humidity_ice"].mean() == pytest.approx(0.765, abs=0.05)
    assert found["uncoupled_temperature"].mean() == pytest.approx(261.15, abs=2.5)


def test_the_papers_findings(two_days):
    folder, summary = two_days
    found = fields(folder)
    blizzard = found["sublimation"] > 0.5
    assert (found["warming"][blizzard] < 0).all()
    assert (found["moistening"][blizzard] > 0).all()
    forest = found["erosion"][found["land_cover"] == FOREST]
    assert forest.min() < forest.max() <= 0
    assert summary["coupled"]["sublimation_mm"] > summary["stand_alone"]["sublimation_mm"] > 0
    assert summary["stand_alone"]["transport_kg_per_m"] > summary["coupled"]["transport_kg_per_m"] > 0
    assert summary["mean_absolute_divergence_mm"] < summary["mean_sublimation_mm"] / 10
    assert summary["max_cooling_k"] == found["peak_cooling"].max() > 0.5


def test_inflow_leaves_no_strip_along_the_western_edge(blowsnow, tmp_path):
    whole = "format_version = 1\ngrid = { columns = 30, spacing_km = 108 }\ntime = { hours = 9, step_s = 600 }\n"
    whole += "pressure.hours = [0, 0.1, 0.2, 0.3]\noptions = { substep = 60, threads = 1 }\n"
    blowsnow(*case(tmp_path, whole, "--no-figures"))
    over_sea_ice = fields(tmp_path)["sublimation"][17:]
    assert over_sea_ice[:, 0].min() > 0.1
    assert (over_sea_ice[:, 0] / over_sea_ice[:, 1]).max() < 1.05


def test_the_section_shows_a_plume_that_cools_the_air_beyond_the_forest(two_days):
    found = fields(two_days[0])
    snow, warming, forest = found["plume_snow"], found["plume_warming"], found["land_cover"][:, 10] == FOREST
    assert (np.diff(snow[:20, 12]) < 0).all()
    assert 1e-4 < snow[0, 12] < 0.1  # drift at 0.1 m is some grams a cubic metre
    assert snow[:, forest].max() < 1e-3 * snow.max()
    np.testing.assert_array_equal(warming[0], found["warming"][:, 10])
    speed = np.hypot(found["eastward_wind"], found["northward_wind"])
    assert speed[10, 10] == pytest.approx(found["coupled_wind_speed"][-1])


def test_it_writes_its_figures_and_cf_netcdf(two_days):
    folder = two_days[0]
    figures = ["feedback.png", "overview.png", "sections.png", "site.png", "sublimation.png", "transport.png"]
    assert {path.name for path in folder.iterdir()} == {*figures, "ground-blizzard.nc", "tables.txt", "mine.toml"}
    checker = "from compliance_checker.runner import *; CheckSuite.load_all_available_checkers(); import sys; "
    checker += "sys.exit(not ComplianceChecker.run_checker(sys.argv[1], ['cf:1.11'], 0, 'lenient')[0])"
    ran = python("-c", checker, str(folder / "ground-blizzard.nc"))
    assert ran.returncode == 0, ran.stdout


@pytest.mark.parametrize("ranks", [2, 3])
def test_ranks_give_the_same_bits(short, mpiexec, tmp_path, ranks):
    ran = mpiexec(ranks, "-m", "blowsnow_coupler", *case(tmp_path, SHORT, "--no-figures"))
    assert json.loads(ran.stdout) == short[1], ran.stderr
    np.testing.assert_equal(fields(tmp_path), fields(short[0]))


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_killed_run_resumes_to_the_bit(short, blowsnow, mpiexec, tmp_path, ranks):
    command = case(tmp_path, SHORT, "--no-figures")
    assert python("-c", KILLED, *command).returncode == -signal.SIGKILL
    assert "--resume" in blowsnow(*command).err
    assert "other settings" in blowsnow(*command, "--resume", "--quick").err
    ran = mpiexec(ranks, "-c", ONLY_THE_REST, *command, "--resume")
    assert json.loads(ran.stdout) == short[1], ran.stderr
    np.testing.assert_equal(fields(tmp_path), fields(short[0]))


def test_advection_keeps_a_uniform_field_and_moves_a_blob_with_the_wind(tmp_path):
    (tmp_path / "mine.toml").write_text(SHORT)
    simulation = Simulation(load_settings(tmp_path / "mine.toml"))
    plain, flow = simulation.hosts["uncoupled"], simulation.weather.flow(3600)
    pair = simulation.domain.haloed(2, simulation.column.height.size) + 1
    plain._advect(pair, flow.courant)
    np.testing.assert_allclose(pair, 1, rtol=1e-13)

    pair[:] = 0
    pair[9:12, 0, 5, 8:11] = pair[8:11, 1, 7, 11:14] = 1
    steady = [np.full_like(each, courant) for each, courant in zip(flow.courant, (0.2, -0.1, 0), strict=True)]
    for _ in range(10):
        plain._advect(pair, steady)
    centres = [[(field * index).sum() / 9 for index in np.indices(field.shape)] for field in pair.swapaxes(0, 1)]
    np.testing.assert_allclose(centres, [[9, 5, 11], [8, 7, 14]], atol=0.03)
    assert 0 <= pair.min() < pair.max() <= 1


@pytest.mark.parametrize("threads", [2, 7, 1000])
def test_advection_in_place_gives_the_same_bits_however_threads_divide_the_rows(tmp_path, threads):
    (tmp_path / "mine.toml").write_text(SHORT)
    simulation = Simulation(load_settings(tmp_path / "mine.toml"))
    plain, courant = simulation.hosts["uncoupled"], simulation.weather.flow(3600).courant
    alone = np.random.default_rng(0).random(plain._air.shape)
    shared, found = alone.copy(), []
    for pair, plain._threads in ((alone, 1), (shared, threads)):
        found.append((plain._advect(pair, courant), pair[2:-2, ..., 2:-2]))
    np.testing.assert_equal(*found)


def test_snow_smooths_the_ground_as_in_the_paper():
    ice, tundra, forest = roughness(load_settings(), np.array([SEA_ICE, TUNDRA, FOREST]))
    assert ice == pytest.approx(1e-3)
    assert 2 < 0.003 / tundra < 3
    assert forest > 0.9


def test_observations_add_the_record_and_its_stand_alone_run(blowsnow, data, tmp_path):
    tiny = "format_version = 1\ngrid.columns = 6\ntime.step_s = 300\noptions.threads = 1\n"
    record = data / "trail-valley-creek" / "forcing.dat"
    ran = blowsnow(*case(tmp_path, tiny, "--no-figures", "--observations", str(record)))
    day, wind, _, celsius, percent, hectopascals = np.genfromtxt(record, delimiter=[8, 6, 6, 10, 10, 10]).T
    storm = (day >= 321.5) & (day < 323.5)  # the paper's days, for which its numerics give 0.64 mm and 8.8 t/m
    weather = {"wind_speed": wind, "temperature": celsius + 273.15, "relative_humidity_ice": percent / 100}
    weather = {name: values[storm] for name, values in (weather | {"pressure": hectopascals * 100}).items()}
    stored = fields(tmp_path)
    for name, values in weather.items():
        np.testing.assert_allclose(stored[f"observed_{name}"], values, rtol=1e-12)
    ours, published = (
        bs.run_series(**weather, interval=1800, humidity_height=1.24, options=bs.Options(numerics=numerics))
        for numerics in ("conservative", "thesis")
    )
    assert ran.json["observed"]["sublimation_mm"] == pytest.approx(ours.sublimation.sum(), rel=1e-9)
    assert (published.sublimation.sum(), published.transport.sum()) == pytest.approx((0.64, 8800), rel=0.1)


def test_the_printed_settings_are_the_defaults(blowsnow, tmp_path):
    (tmp_path / "copy.toml").write_text(blowsnow("case", "ground-blizzard", "--print-settings").out)
    assert load_settings(tmp_path / "copy.toml") == load_settings()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("grid.colums = 9", "did you mean 'columns'"),
        ("grid.columns = 9.5", "whole number"),
        ("air.temperature_c = 260", "air.temperature_c is 260"),
        ("air.humidity_ice = 77", "air.humidity_ice is 77"),
        ("time.step_s = 7", "must divide"),
        ("grid.heights_m = [2, 50, 20]", "must rise"),
        ("pressure.high_hpa = [1040]", "one value for each"),
        ("grid = { columns = 8, spacing_km = 1 }", "Courant"),
        ("options.numerics = 'thesis'", "does not conserve"),
    ],
)
def test_bad_settings_exit_2_by_name(blowsnow, tmp_path, line, cause):
    ran = blowsnow(*case(tmp_path, f"format_version = 1\n{line}\n", "--quick" if "thesis" in line else "--no-figures"))
    assert ran.code == 2
    assert cause in ran.err
