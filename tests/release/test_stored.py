"""What users stored with a release opens whole, and continues."""

import shutil
from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd
import pytest

import blowsnow_coupler as bs
from atmospheres import assert_budgets, varied
from blowsnow_coupler.hosts.bmi import BlowingSnowBmi
from release import record


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_restart_continues(release):
    coupler, aloft = bs.Coupler.load(release / "restart.nc"), np.loadtxt(release / "restart-airborne.txt")
    assert coupler.options == bs.Options(levels=12, substep=10)
    np.testing.assert_allclose(coupler.get_state().mass.sum(axis=-1), aloft, rtol=1e-14)
    assert aloft.max() > 1e-3
    assert_budgets(coupler.step(varied((2, 3)), dt=60), varied((2, 3)), 60, aloft, None, coupler.options)


@pytest.mark.parametrize(("name", "shows"), [("series", "season"), ("grid", "maps"), ("replay", "maps")])
def test_outputs_are_drawn(release, blowsnow, name, shows):
    assert blowsnow("plot", release / f"{name}.nc", "-o", "figure.png", "--json").json["shows"] == shows


@pytest.mark.parametrize("name", ["series.nc", "series.csv"])
def test_a_stations_output_is_read_back(release, name):
    stored, read = pd.read_csv(release / "series.csv"), bs.read_station(release / name)
    for column, unit in {"wind_speed": "m s-1", "temperature": "K", "relative_humidity_ice": "1"}.items():
        np.testing.assert_allclose(read[column], stored[f"{column} ({unit})"], rtol=1e-9)


def test_a_grids_output_runs_again(release, blowsnow):
    with netCDF4.Dataset(release / "grid.nc") as stored:
        events = stored["active"][:].sum()
    assert blowsnow("run", release / "grid.nc", "--json").json["event_cell_records"] == events > 0


def contents(path):
    if path.suffix == ".csv":
        return set(pd.read_csv(path).columns)
    with netCDF4.Dataset(path) as dataset:
        variables = {(name, each.dimensions, getattr(each, "units", "")) for name, each in dataset.variables.items()}
        return variables | set(dataset.ncattrs()) | {(dataset.format, int(dataset.format_version))}


def test_scripts_that_read_a_releases_output_find_all_of_it_in_todays(release, blowsnow, tmp_path):
    record.write_inputs(tmp_path)
    for line in record.COMMANDS:
        if line == record.BLIZZARD or set(line.split()[2:]) & set(record.OUTPUTS):
            assert blowsnow(*line.split()).code == 0
    for name in record.FIRST_OUTPUTS if release.name == "0.1.0" else record.OUTPUTS:
        assert contents(release / name) <= contents(tmp_path / name), name


def test_a_land_file_loads(release):
    field = bs.LandUnit(name="field", area=900, initial_snow=40, drifts_to="gully")
    assert bs.Landscape.load(release / "land.toml").units == (field, bs.LandUnit(name="gully", area=100, sink=True))


@pytest.mark.parametrize("release", record.RELEASES[1:], ids=lambda folder: folder.name)
def test_what_the_first_release_lacked_is_read_back(release, blowsnow):
    assert bs.read_options(release / "options.toml") == bs.Options(saltation_factor=0.5, spectrum_shape=4)
    Path("mast.csv").write_text("Zeit,WG,LT,LF,LD\n2021-01-31 00:00,36,-105,70,950\n2021-01-31 01:00,54,-777,70,950\n")
    with pytest.warns(bs.InputWarning, match="missing"):
        read = bs.read_station("mast.csv", sources=release / "sources.toml")
    np.testing.assert_allclose([read["wind_speed"], read["temperature"]], [[10, 15], [262.65, np.nan]])
    for name in ("sums.nc", "climatology.nc"):
        assert blowsnow("means", release / name).code == 0


def test_bmi_settings_start_a_model(release):
    model = BlowingSnowBmi()
    model.initialize(str(release / "bmi.toml"))
    model.update()
    assert (model.get_current_time(), model.get_end_time(), model.get_grid_size(0)) == (900, 9000, 6)
    assert model.get_grid_origin(0, np.empty(2)).tolist() == [0, 10]


def test_the_blizzards_whole_settings_run(release, blowsnow):
    text = (release / "blizzard-defaults.toml").read_text().replace("hours = 48.0", "hours = 1.0")
    Path("blizzard.toml").write_text(text.replace("columns = 180", "columns = 6"))
    assert blowsnow(*record.BLIZZARD.split(), "--json").json["water_budget_residual"] < 1e-9


def test_the_blizzard_continues_from_a_checkpoint(release, blowsnow):
    for name in ("blizzard.toml", "checkpoint.nc"):
        shutil.copy(release / name, name)
    with netCDF4.Dataset("checkpoint.nc", "a") as checkpoint:
        checkpoint["site/pressure"][0] = 54_321  # a run from the start would not have this
    assert blowsnow(*record.BLIZZARD.split(), "--json").json["water_budget_residual"] < 1e-9
    with netCDF4.Dataset("ground-blizzard.nc") as now, netCDF4.Dataset(release / "ground-blizzard.nc") as then:
        assert now["coupled_pressure"][0] == 54_321
        np.testing.assert_array_equal(now["coupled_sublimation"][:2], then["coupled_sublimation"][:2])
        assert now["coupled_sublimation"][3] > 0
