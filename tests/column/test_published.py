"""The column against published figures."""

import numpy as np
import pytest

import blowsnow_coupler as bs
from reference import CONTROL

# Wind (m/s), minutes; then sublimation rate (mm/d), sublimation (mm), transport rate (kg/m/s), transport (kg/m).
# Déry and Yau (2001), Table I, rows D.
TABLE_I = np.array(
    [
        [10, 10, 0.7155, 0.004962, 0.1095, 65.32],
        [10, 60, 0.5915, 0.02718, 0.1113, 396.9],
        [15, 10, 2.688, 0.01971, 0.2148, 121.9],
        [15, 60, 1.766, 0.09286, 0.2520, 830.5],
        [20, 10, 5.145, 0.04060, 0.6167, 326.6],
        [20, 60, 2.648, 0.1621, 0.8253, 2548],
    ]
)
# The same runs in flux form, from an independent implementation.
FLUX_FORM = np.array(
    [
        [10, 10, 0.5840, 0.004089, 0.02557, 15.14],
        [10, 60, 0.4865, 0.02230, 0.02643, 93.35],
        [15, 10, 2.495, 0.01862, 0.1442, 81.47],
        [15, 60, 1.643, 0.08644, 0.1697, 558.4],
        [20, 10, 4.889, 0.03918, 0.5367, 288.5],
        [20, 60, 2.585, 0.1560, 0.7042, 2195],
    ]
)


def control_table(**options):
    r = bs.run_column(wind_speed=TABLE_I[:, 0], duration=TABLE_I[:, 1] * 60, options=bs.Options(**options), **CONTROL)
    return np.column_stack([r.sublimation_rate * 86400, r.sublimation, r.transport_rate, r.transport])


@pytest.mark.usefixtures("every_instruction_set")
@pytest.mark.parametrize("precision", ["double", "single"])
@pytest.mark.parametrize(("numerics", "table"), [("thesis", TABLE_I), ("conservative", FLUX_FORM)])
def test_control_table(numerics, table, precision):
    np.testing.assert_allclose(control_table(numerics=numerics, precision=precision), table[:, 2:], rtol=2e-3)


def test_long_single_precision_substeps_stay_within_five_percent():
    np.testing.assert_allclose(control_table(substep=30, precision="single"), control_table(), rtol=0.05)


def test_default_resolution_is_within_two_percent_of_a_fine_one():
    np.testing.assert_allclose(control_table(), control_table(levels=185, substep=0.5), rtol=0.02)


def test_worked_case():
    r = bs.run_column(wind_speed=15, duration=600, **CONTROL)
    levels = [0, 8, 13]
    np.testing.assert_allclose(r.height[levels], [0.1, 2.462, 18.23], rtol=3e-4)
    np.testing.assert_allclose(r.fall_speed[levels], [0.875, 0.195, 0.124], rtol=4e-3)
    np.testing.assert_allclose(r.snow_mixing_ratio[levels], [3.06e-2, 3.09e-4, 3.71e-5], rtol=3e-3)
    np.testing.assert_allclose(r.number_concentration[levels], [1.87e7, 2.90e6, 5.53e5], rtol=3e-3)
    assert r.visibility == pytest.approx(260, abs=1)
