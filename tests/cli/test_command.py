"""The installed command and package, apart from files."""

import os
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import blowsnow_coupler as bs
from blowsnow_coupler.core.native import INSTRUCTION_SETS, kernels

STORM = ("column", "--wind", 15, "--temperature", -10, "--rh-ice", 70)


def python(*arguments, cwd, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True, text=True, check=True)


def test_column_takes_peoples_units(blowsnow):
    ran = blowsnow(*STORM, "--minutes", 60, "--humidity-height", 100, "--numerics", "thesis", "--json")
    assert ran.json["sublimation_rate_mm_per_day"] == pytest.approx(1.766, rel=2e-3)  # Table I
    assert ran.json["transport_kg_per_m"] == pytest.approx(830.5, rel=2e-3)


def test_model_flags_reach_the_model(blowsnow):
    flags = "--pressure 800 --levels 30 --saltation-radius 80 --threshold 6 --max-mixing-length 90 --substep 3"
    ran = blowsnow(*STORM, *flags.split(), "--fall-speed-factor", 0.8, "--diffusivity-ratio", 2, "--json")
    options = bs.Options(
        levels=30,
        saltation_radius=80e-6,
        threshold_wind_speed=6,
        max_mixing_length=90,
        substep=3,
        fall_speed_factor=0.8,
        diffusivity_ratio=2,
    )
    direct = bs.run_column(
        wind_speed=15, temperature=263.15, relative_humidity_ice=0.7, duration=3600, pressure=8e4, options=options
    )
    assert ran.json["sublimation_mm"] == pytest.approx(direct.sublimation, rel=1e-9)


@pytest.mark.parametrize("bad", [("--temperature", 263), ("--wind", "nan"), ("--pressure", 1e5), ("--levels", 2)])
def test_bad_flags_exit_2_by_name(blowsnow, bad):
    ran = blowsnow(*STORM, *bad, "--json")
    assert (ran.code, ran.out) == (2, "")
    assert bad[0].lstrip("-") in ran.err


def test_a_fraction_for_a_percentage_is_warned_of(blowsnow):
    assert "in percent" in blowsnow(*STORM, "--rh-ice", 0.7).err


@pytest.mark.parametrize("cap", ["", "portable"])
def test_version_names_the_kernels(tmp_path, cap):
    shown = python("-m", "blowsnow_coupler", "--version", cwd=tmp_path, BLOWSNOW_INSTRUCTION_SET=cap).stdout
    expected = cap or INSTRUCTION_SETS[kernels.widest_set()]
    assert shown == f"blowsnow {version('blowsnow-coupler')} ({expected} kernels)\n"


def test_import_needs_only_numpy_and_works_from_the_checkout():
    code = "import sys, blowsnow_coupler as bs; bs.Coupler, bs.run_column, bs.mass_budget; print(*sys.modules)"
    loaded = set(python("-c", code, cwd=Path(__file__).parents[2]).stdout.split())
    assert "blowsnow_coupler.core._kernels" in loaded
    assert not loaded & {"netCDF4", "mpi4py", "pandas", "matplotlib", "click", "xarray"}


def test_a_stations_run_loads_only_what_it_needs(tmp_path):
    (tmp_path / "in.csv").write_text(
        "time,wind (m/s),temperature (C),rh (%)\n2024-01-01 00:00,12,-9,70\n2024-01-01 01:00,9,-9,70\n"
    )
    ran = python("-X", "importtime", "-m", "blowsnow_coupler", "run", tmp_path / "in.csv", cwd=tmp_path)
    assert "transport" in ran.stdout
    loaded = set(re.findall(r"\w+", ran.stderr))
    assert "numpy" in loaded
    assert not loaded & {"netCDF4", "pandas", "xarray", "rich", "tarfile", "coupling", "large_scale", "logging"}
    assert not loaded & {"pbsm", "parameterised", "control_volume"}


def test_piektuks_format_loads_no_other_reader(tmp_path):
    (tmp_path / "in.dat").write_text("1.00 12 7 -9 70 1000\n1.25 9 7 -9 70 1000\n")
    ran = python("-X", "importtime", "-m", "blowsnow_coupler", "run", tmp_path / "in.dat", cwd=tmp_path)
    assert "transport" in ran.stdout
    assert not set(re.findall(r"\w+", ran.stderr)) & {"delimited", "catalogue", "rows", "crhm", "tomllib"}


@pytest.mark.parametrize("command", ["", "column", "run", "compare", "balance", "plot", "case", "case ground-blizzard"])
def test_help_has_no_cut_summary_and_no_raw_range(blowsnow, command):
    assert not re.search(r"[a-z]\.\.\.$|\d{7}|<=", blowsnow(*command.split(), "--help").out, re.MULTILINE)
