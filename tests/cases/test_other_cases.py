"""The list of cases, the control run and the storm."""

import runpy

import numpy as np
import pytest
from blowsnow_coupler.cases import intercomparison


def test_case_alone_lists_them(blowsnow):
    assert {"control", "ground-blizzard"} <= {line.split()[0] for line in blowsnow("case").out.splitlines()}


def test_control_prints_table_i_beside_ours_and_draws_four_figures(blowsnow, tmp_path):
    rows = blowsnow("case", "control", "-o", tmp_path, "--json").json["table"]
    published, ours = ([list(r.values())[3:] for r in rows if r["source"] == name] for name in ("published", "thesis"))
    assert np.shape(ours) == (6, 4)
    np.testing.assert_allclose(ours, published, rtol=5e-3)
    assert sorted(path.name for path in tmp_path.glob("*.png")) == [f"figure-{n}.png" for n in range(1, 5)]


def test_the_storm_says_that_it_is_made_up(capsys):
    runpy.run_module("blowsnow_coupler.cases.storm", run_name="__main__")
    assert "made-up" in capsys.readouterr().out


def test_intercomparison(blowsnow, tmp_path):
    found = blowsnow("case", "intercomparison", "-o", tmp_path, "--json").json
    assert len(list(tmp_path.glob("*.png"))) == 5
    peaks = found["peak_sublimation_mm_per_day"]
    assert 2 < peaks["spectral"] < peaks["double-moment"] < 4
    assert peaks["single-moment"] == pytest.approx(4.45, abs=0.05)  # above the paper's range; the manual says so
    assert found["sensitivity"]["diffusivity x 5"]["peak_sublimation_mm_per_day"]["spectral"] == pytest.approx(
        25, rel=0.1
    )


def test_sublimation_peaks_once_and_limits_itself_unless_mixing_is_deep():
    runs = intercomparison.run()
    for scheme in intercomparison.SCHEMES:
        rate, mixed = (runs[name][scheme].history.sublimation_rate for name in ("standard", "l_max 5000 m"))
        peak = rate.argmax()
        assert peak < 36  # six minutes
        assert (np.diff(rate[: peak + 1]) > 0).all()
        assert (np.diff(rate[peak::6]) < 0).all()
        assert rate[-1] < 0.7 * rate[peak]
        assert mixed[-1] == pytest.approx(mixed[119], rel=0.05)  # after an hour, and after 20 minutes
