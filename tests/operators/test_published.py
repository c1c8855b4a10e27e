"""The operators printed in Tao et al., "A Theory of General Difference in Continuous and Discrete
Domain", arXiv:2305.08098v2. The data file holds them as printed, in convolution order.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skimage_tgd.kernels import Gaussian
from skimage_tgd.operators import tgd_operator

PRINTED = json.loads(Path(__file__).with_name("published_operators.json").read_text())


def misfit(printed, radius, sigma, **options):
    """Return the largest difference, as a share of the peak, at the best positive scale."""
    printed = np.array(printed, dtype=float)
    kernel = Gaussian(truncate=(radius + 0.5) / sigma)
    ours = np.flip(tgd_operator(radius, ndim=printed.ndim, kernel=kernel, **options).weights)
    scale = abs((ours * printed).sum()) / (ours * ours).sum()
    return np.abs(scale * ours - printed).max() / np.abs(printed).max()


@pytest.mark.parametrize(
    ("name", "options", "error"),
    [
        ("T_x", {"direction": 1}, 0.004),
        ("R_x", {"direction": 1, "order": 2}, 0.004),
        ("T_45", {"direction": (-1, 1)}, 0.006),
        ("R_45", {"direction": (-1, 1), "order": 2}, 0.006),
        ("LoT", {"order": 2}, 0.00005),
    ],
)
def test_two_dimensional_tables_are_reproduced(name, options, error):
    assert misfit(PRINTED["two_d"][name], 6, 2.2, **options) <= error


@pytest.mark.parametrize(
    ("name", "order", "radius", "sigma", "error"),
    [("T_5", 1, 5, 1.81, 0.007), ("T_7", 1, 7, 2.42, 0.006), ("R_7", 2, 7, 2.42, 0.006)],
)
def test_one_dimensional_tables_are_reproduced(name, order, radius, sigma, error):
    assert misfit(PRINTED["one_d"][name]["weights"], radius, sigma, order=order) <= error


def test_no_gaussian_fits_the_side_weights_of_r_5():
    side = np.array(PRINTED["one_d"]["R_5"]["weights"][:5])
    as_first_order = [*side, 0, *-side[::-1]]
    assert min(misfit(as_first_order, 5, sigma) for sigma in np.arange(1.5, 3, 0.02)) > 0.04


@pytest.mark.parametrize(("name", "parity"), [("T_x", -1), ("R_x", 1)])
def test_misprint_19_for_10_ends_rows_3_and_11(name, parity):
    table = np.array(PRINTED["two_d"][name])
    unlike_mirror = np.argwhere((table != parity * table[:, ::-1])[:, 7:]) + np.array([1, 8])
    assert unlike_mirror.tolist() == [[3, 13], [11, 13]]
    assert (table[2, 0], parity * table[2, -1]) == (10, 19)


@pytest.mark.parametrize(
    ("name", "order", "sigma", "printed", "right"),
    [("T_5", 1, 1.81, 62, 82), ("T_7", 1, 2.42, 131, 176), ("R_7", 2, 2.42, 178, 176)],
)
def test_misprinted_divisors_are_mended_by_the_unit_scale(name, order, sigma, printed, right):
    table = PRINTED["one_d"][name]
    radius = len(table["weights"]) // 2
    assert (table["printed_divisor"], sum(table["weights"][:radius])) == (printed, right)
    kernel = Gaussian(truncate=(radius + 0.5) / sigma)
    ours = tgd_operator(radius, order=order, kernel=kernel, normalize="unit").weights[::-1]
    assert_allclose(right * ours[:radius], table["weights"][:radius], atol=0.6)


def test_misprinted_centre_of_r_7_should_be_minus_352():
    assert PRINTED["one_d"]["R_7"]["weights"][7] == -356
    assert_allclose(176 * tgd_operator(7, order=2, normalize="unit").weights[7], -352)
