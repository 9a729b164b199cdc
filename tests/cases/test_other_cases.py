"""The list of cases, the control run and the storm."""

import runpy

import numpy as np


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
    mixed = found["sensitivity"]["l_max 5000 m"]
    for scheme in ("spectral", "double-moment", "single-moment"):
        peak = found["peak_sublimation_mm_per_day"][scheme]
        assert 2 < peak < 4
        assert found["peak_minutes"][scheme] < 6
        assert found["final_sublimation_mm_per_day"][scheme] < 0.7 * peak
        assert mixed["final_sublimation_mm_per_day"][scheme] > 0.9 * mixed["peak_sublimation_mm_per_day"][scheme]
