"""The weights are those that the definitions give."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import dblquad, quad
from scipy.signal import savgol_coeffs

from skimage_tgd import kernels
from skimage_tgd.kernels._resolve import NAMED_KERNELS, as_kernel
from skimage_tgd.operators import tgd_operator

EVERY_KERNEL = pytest.mark.parametrize("name", NAMED_KERNELS)
BOTH_DISCRETIZATIONS = pytest.mark.parametrize("discretization", ["sample", "integrate"])
plane = functools.partial(tgd_operator, ndim=2)


def assert_proportional(actual, expected, atol=1e-12):
    assert_allclose(actual / np.max(actual), expected / np.max(expected), atol=atol)


@EVERY_KERNEL
@BOTH_DISCRETIZATIONS
def test_radius_one_gives_central_differences(name, discretization):
    make = functools.partial(tgd_operator, 1, kernel=name, discretization=discretization)
    assert_array_equal(make().weights, [-0.5, 0, 0.5])
    assert_array_equal(make(order=2).weights, [1, -2, 1])


@EVERY_KERNEL
def test_sampling_takes_w_and_s_at_the_offsets(name):
    kernel, offsets = as_kernel(name), np.arange(-5, 6)
    assert_proportional(tgd_operator(5, kernel=name).weights, kernel.T(-offsets, 5.5))
    assert_proportional(
        tgd_operator(5, kernel=name, order=2).weights[6:], kernel.R(offsets, 5.5)[6:]
    )
    assert_proportional(tgd_operator(5, kernel=name, order=0).weights, kernel.S(offsets, 5.5))


@EVERY_KERNEL
def test_integration_takes_w_and_s_over_the_cells(name):
    kernel = as_kernel(name)
    make = functools.partial(tgd_operator, 3, kernel=name, discretization="integrate")
    side = [quad(kernel, (i - 0.5) / 3.5, (i + 0.5) / 3.5)[0] for i in (1, 2, 3)]
    # The integral of S is S_R, and the centre cell holds two halves.
    smooth = -np.diff(kernel.S_R([0, 0.5, 1.5, 2.5, 3.5], 3.5)) * [2, 1, 1, 1]
    assert_proportional(make().weights[4:], side, 1e-9)
    assert_proportional(make(order=0).weights[3:], smooth)


def test_lanczos_is_savitzky_golay():
    expected = savgol_coeffs(13, 2, deriv=1, use="dot")
    assert_allclose(tgd_operator(6, kernel="lanczos").weights, expected, atol=1e-14)


@pytest.mark.parametrize(
    "smoother", ["gaussian", kernels.Gaussian(), lambda u: np.exp(-4.5 * u**2)]
)
def test_smoother_replaces_s_as_it_is(smoother):
    ((across, along),) = plane(4, direction=1, kernel="linear", smoother=smoother).terms
    assert_proportional(across, np.exp(-0.5 * (np.arange(-4, 5) / 1.5) ** 2))
    assert_array_equal(along, tgd_operator(4, kernel="linear").weights)


def test_factors_are_shared_between_partials():
    make = functools.partial(plane, 4, spacing=(2, -3))
    smooth, rows, columns, mixed = (make(order=n).terms[0] for n in [0, (1, 0), (0, 1), (1, 1)])
    assert_array_equal([rows[1], columns[0]], smooth)
    assert_array_equal([rows[0], columns[1]], mixed)


@pytest.mark.parametrize(
    ("kernel", "formula"),
    [
        ("gaussian", lambda u: np.exp(-4.5 * u**2)),
        ("exponential", lambda u: np.exp(-5 * u)),
        (kernels.Linear(1.2), lambda u: np.maximum(1 - u / 1.2, 0)),
        ("lanczos", lambda u: u * (u <= 1)),
        (np.cos, lambda u: np.cos(u) * (u <= 1)),
    ],
)
def test_lot_fills_the_corners_unless_the_shape_must_stop_at_the_ball(kernel, formula):
    expected = formula(np.hypot(*np.mgrid[-4:5, -4:5]) / 4.5)
    expected[4, 4] -= expected.sum()
    assert_proportional(plane(4, order=2, kernel=kernel).weights, expected)


@pytest.mark.parametrize(
    ("name", "formula"),
    [("gaussian", lambda u: np.exp(-4.5 * u**2)), ("exponential", lambda u: np.exp(-5 * u))],
)
def test_integrated_lot_is_integrated_over_square_cells(name, formula):
    cells = [(0, 1), (1, 1), (1, 2), (2, 2)]
    expected = [
        dblquad(lambda y, x: formula(np.hypot(x, y) / 2.5), i - 0.5, i + 0.5, j - 0.5, j + 0.5)[0]
        for i, j in cells
    ]
    weights = plane(2, order=2, kernel=name, discretization="integrate").weights
    assert_proportional([weights[2 + i, 2 + j] for i, j in cells], expected, 1e-8)


def test_integrated_lot_of_a_large_window_is_close_to_the_sampled_one():
    make = functools.partial(tgd_operator, 21, ndim=3, order=2, kernel="landau")
    off_centre = np.s_[:21]
    integrated, sampled = make(discretization="integrate").weights, make().weights
    assert_proportional(integrated[off_centre], sampled[off_centre], 2e-3)


@BOTH_DISCRETIZATIONS
def test_gaussian_lot_is_a_blur_minus_the_centre_plus_top_ups(discretization):
    def sizes(**options):
        terms = plane(3, order=2, discretization=discretization, **options).terms
        return [[factor.size for factor in term] for term in terms]

    assert sizes() == [[7, 7], [1, 1]]
    assert sizes(spacing=(1, 2)) == [[7, 7], [1, 1], [7, 7]]


@pytest.mark.parametrize("order", [1, 2])
@BOTH_DISCRETIZATIONS
def test_turned_operator_tends_to_the_separable_one(order, discretization):
    make = functools.partial(tgd_operator, (2, 3, 4), ndim=3, order=order, kernel="weibull")
    on_axis = make(direction=(0, -5, 0), discretization=discretization)
    near_axis = make(direction=(1e-9, -1, 1e-9), discretization=discretization)
    assert len(on_axis.terms) == 1
    assert_allclose(near_axis.weights, on_axis.weights, atol=1e-6)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("construction", ["orthogonal", "rotational"])
def test_operator_turns_and_flips_with_its_direction(order, construction):
    make = functools.partial(tgd_operator, 3, ndim=3, order=order, construction=construction)
    weights = make(direction=(1, 2, 4)).weights
    assert_allclose(make(direction=(4, 1, 2)).weights, weights.transpose(2, 0, 1), atol=1e-14)
    assert_allclose(make(direction=(-1, 2, 4)).weights, weights[::-1], atol=1e-14)
    assert_allclose(
        make(direction=(1, 2, 4), spacing=(-1, 1, 1)).weights, weights[::-1], atol=1e-14
    )


@pytest.mark.parametrize(
    ("rotation_weight", "formula"),
    [
        ("cosine", np.cos),
        ("linear", lambda angle: 1 - 2 * angle / np.pi),
        ("exponential", lambda angle: np.exp(-2 * angle)),
        ("constant", np.ones_like),
        (lambda angle: np.cos(angle) ** 4, lambda angle: np.cos(angle) ** 4),
    ],
)
def test_rotational_weights_follow_distance_and_angle(rotation_weight, formula):
    y, x = np.mgrid[-5:6, -5:6]
    size = np.exp(-4.5 * (x**2 + y**2) / 5.5**2) * formula(np.arctan2(abs(y), abs(x)))
    make = functools.partial(
        plane, 5, direction=1, construction="rotational", rotation_weight=rotation_weight
    )
    assert_proportional(make().weights, size * np.sign(x))
    size[5, 5] -= size.sum()
    assert_proportional(make(order=2).weights, size)


@pytest.mark.parametrize("spacing", [1, (0.5, -2)])
@pytest.mark.parametrize(
    ("options", "positive_sum"),
    [
        ({"order": 0}, 1),
        ({"direction": 1}, 1),
        ({"direction": 1, "order": 2}, 2),
        ({"order": (1, 1)}, 2),
        ({"direction": (1, 2)}, 1),
        ({"direction": (1, 2), "order": 2}, 2),
        ({"direction": 0, "construction": "rotational"}, 1),
    ],
)
def test_unit_scale_is_the_same_operator_with_sides_that_sum_to_one(options, positive_sum, spacing):
    unit = plane(4, normalize="unit", spacing=spacing, **options).weights
    assert_allclose(unit[unit > 0].sum(), positive_sum)
    assert_proportional(unit, plane(4, spacing=spacing, **options).weights)


@pytest.mark.parametrize("spacing", [1, (0.5, -2)])
@pytest.mark.parametrize("kernel", ["gaussian", "linear"])
def test_unit_lot_has_minus_two_at_its_centre(kernel, spacing):
    make = functools.partial(plane, 4, order=2, kernel=kernel, spacing=spacing)
    assert_allclose(make(normalize="unit").weights, -2 * make().weights / make().weights[4, 4])


def test_unit_orthogonal_laplacian_is_the_sum_of_unit_second_derivatives():
    make = functools.partial(plane, 4, order=2, normalize="unit", construction="orthogonal")
    assert_allclose(make().weights, make(direction=0).weights + make(direction=1).weights)


@pytest.mark.parametrize("kernel", ["gaussian", "linear"])
def test_skipped_axis_leaves_the_operator_of_the_others(kernel):
    stack = tgd_operator((3, 0, 2), ndim=3, order=2, kernel=kernel, spacing=(1, 50, 1))
    assert_array_equal(stack.weights[:, 0], plane((3, 2), order=2, kernel=kernel).weights)
    assert_array_equal(plane((0, 3)).weights[0], tgd_operator(3).weights)
