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
