"""The TGD of a function, against closed forms and independent integrals."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import j0, j1

from skimage_tgd import kernels
from skimage_tgd.calculus import tgd
from skimage_tgd.kernels._resolve import NAMED_KERNELS, as_kernel

KERNELS = [*map(as_kernel, NAMED_KERNELS), kernels.Weibull(0.3), kernels.Custom(lambda u: u**-0.7)]
EVERY_KERNEL = pytest.mark.parametrize("kernel", KERNELS, ids=[*NAMED_KERNELS, "sharp", "pole"])
CONSTRUCTIONS = ["line", "orthogonal", "rotational"]


def weighted(kernel, function):
    """Return the integral of `function` times the kernel over the unit window."""
    return quad(lambda s: function(s**4) * kernel(s**4) * 4 * s**3, 0, 1, epsabs=1e-13)[0]


@EVERY_KERNEL
def test_wave_is_scaled_by_the_kernels_transform(kernel):
    x, radius = np.linspace(-3, 3, 12).reshape(3, 4), 2.0
    first = weighted(kernel, lambda u: np.sin(2 * u)) / weighted(kernel, lambda u: 2 * u)
    second = weighted(kernel, lambda u: np.cos(2 * u) - 1) / weighted(kernel, lambda u: 2 * u**2)
    assert_allclose(tgd(np.sin, x, radius, kernel=kernel), first * np.cos(x), atol=1e-9)
    assert_allclose(tgd(np.sin, x, radius, kernel=kernel, order=2), second * np.sin(x), atol=1e-9)


@pytest.mark.parametrize("radius", [1e-2, 1, 1e3])
@pytest.mark.parametrize("kernel", ["gaussian", "weibull", kernels.Gaussian(1e4)], ids=str)
def test_quadratics_are_exact(kernel, radius):
    parabola = np.polynomial.Polynomial([0, -2, 3])
    assert_allclose(tgd(parabola, [0, 1], radius, kernel=kernel), [-2, 4], atol=1e-8)
    assert_allclose(tgd(parabola, 0, radius, kernel=kernel, order=2), 6, atol=1e-8)


@EVERY_KERNEL
def test_jump_is_found_wherever_it_lies(kernel):
    near_panel_ends = [0, 1e-5, 0.5, 0.5 + 1e-5, 0.25 - 1e-4, 1 - 1e-4]
    x = np.concatenate([np.random.default_rng(0).uniform(-1.1, 1.1, 100), near_panel_ends])
    first = kernel.S(x) / (2 * kernel.S_R(0))
    assert_allclose(tgd(lambda t: t > 0, x, 1, kernel=kernel), first, atol=1e-8)
    second = (
        -np.sign(x) * kernel.S(x) * weighted(kernel, np.ones_like) / weighted(kernel, np.square)
    )
    found = tgd(lambda t: np.heaviside(t, 0.5), x, 1, kernel=kernel, order=2)
    assert_allclose(found, second, atol=1e-7)


def test_function_of_single_numbers_gives_the_same():
    assert_allclose(tgd(math.sin, [0, 1], 1), tgd(np.sin, [0, 1], 1), atol=1e-14)
    assert_allclose(tgd(lambda t: 1 if t > 0 else -1, 0.3, 1), tgd(np.sign, 0.3, 1), atol=1e-14)
    assert tgd(lambda t: 5, 0.3, 1) == 0
    assert tgd(np.sin, [], 1).shape == (0,)


def test_undefined_stretch_gives_nan_but_an_undefined_point_does_not():
    assert np.isnan(tgd(np.log, [0.5, 2], 1)).tolist() == [True, False]
    x = [0, 1 / 32, 0.5]
    assert_allclose(tgd(lambda t: np.sin(t) / t, x, 1), tgd(lambda t: np.sinc(t / np.pi), x, 1))


@pytest.mark.parametrize(
    ("f", "x"), [(lambda t: t**-2, 0.3), (lambda t: 1 / t, 0), (lambda t: np.sin(1e9 * t), 0)]
)
def test_integral_that_does_not_settle_warns(f, x):
    with pytest.warns(RuntimeWarning, match="did not settle at 1 of 1 points"):
        tgd(f, x, 1)


@pytest.mark.parametrize("construction", CONSTRUCTIONS)
@pytest.mark.parametrize(("ndim", "kernel"), [(1, "landau"), (2, "weibull"), (3, "linear")])
def test_quadratics_of_several_variables_are_exact(ndim, kernel, construction):
    rng = np.random.default_rng(ndim)
    a, x, v = rng.normal(size=(ndim, ndim)), rng.normal(size=(2, ndim)), rng.normal(size=ndim)
    hessian, unit = a + a.T, v / np.linalg.norm(v)

    def check(expected, **options):
        def quadratic(p):
            return ((p @ hessian) * p).sum(axis=-1) / 2

        found = tgd(quadratic, x, 0.8, kernel=kernel, construction=construction, **options)
        assert_allclose(found, expected, atol=1e-8)

    check(x @ hessian @ unit, direction=v)
    check(x @ hessian[-1], direction=-1)
    check(np.trace(hessian), order=2)
    if construction != "rotational":
        check(unit @ hessian @ unit, order=2, direction=v)


def test_rotational_second_order_also_feels_curvature_across():
    options = {"order": 2, "direction": 0, "construction": "rotational"}
    assert_allclose(tgd(lambda x, y: x**2 / 2, [0, 0], 1, **options), 1)
    # The integral of sin² cos over that of cos³.
    assert_allclose(tgd(lambda x, y: y**2 / 2, [0, 0], 1, **options), 0.5)
    assert_allclose(tgd(lambda x, y: y**2 / 2, [0, 0], 1, rotation_weight="constant", **options), 1)


def test_each_construction_smooths_a_plane_wave_as_it_should():
    kernel, k, x = kernels.Gaussian(), np.array([3.0, 4.0]), np.array([0.1, 0.2])

    def found(**options):
        return tgd(lambda p: np.sin(k @ p), x, 1, **options)

    along = weighted(kernel, lambda u: np.sin(3 * u)) / weighted(kernel, lambda u: u)
    across = weighted(kernel, lambda u: np.sin(4 * u) / 4) / weighted(kernel, lambda u: u)
    around = weighted(kernel, lambda u: 2 * u * j1(5 * u)) / weighted(kernel, np.square)
    lot = weighted(kernel, lambda u: 4 * u * (j0(5 * u) - 1)) / weighted(kernel, lambda u: u**3)
    slope, height = np.cos(k @ x), np.sin(k @ x)
    assert_allclose(found(direction=0, construction="line"), along * slope, atol=1e-9)
    assert_allclose(found(direction=0), along * across * slope, atol=1e-9)
    assert_allclose(found(direction=0, construction="rotational"), 0.6 * around * slope, atol=1e-9)
    assert_allclose(found(order=2, construction="rotational"), lot * height, atol=1e-9)


@pytest.mark.parametrize(("angle", "gap"), [(0, 0.3), (0.4, 0.003)])
def test_straight_edge_in_the_plane_is_integrated_to_a_millionth(angle, gap):
    kernel, normal = kernels.Gaussian(), np.array([np.cos(angle), np.sin(angle)])

    def found(**options):
        return tgd(lambda p: normal @ p > gap, [0, 0], 1, **options)

    def ring(r):  # the arc of each circle that lies beyond the edge
        return 2 * np.arccos(gap / r) * r * kernel(r)

    lot = 2 * quad(ring, gap, 1)[0] / (np.pi * weighted(kernel, lambda u: u**3))
    assert_allclose(found(direction=normal), kernel.S(gap) / (2 * kernel.S_R(0)), atol=1e-6)
    assert_allclose(found(order=2, construction="rotational"), lot, atol=1e-6)


@pytest.mark.parametrize(
    "f",
    [
        lambda p: np.sin(p[0]) * p[1],
        lambda p: np.sin(p[..., 0]) * p[..., 1],
        lambda p: math.sin(p[0]) * p[1],
        lambda p: np.sin(p @ [1, 0]) * (p @ [0, 1]),
        lambda x, y: np.sin(x) * y,
        lambda x, y: math.sin(x) * y,
    ],
)
def test_function_of_a_point_may_be_written_any_way(f):
    points = np.array([[0.3, 2.0], [1.0, -1.0]])
    assert_allclose(tgd(f, points, 1, direction=0), tgd(np.sin, points[:, 0], 1) * points[:, 1])
    assert_allclose(tgd(f, points[0], 1e-2, order=2), -np.sin(0.3) * 2, rtol=1e-4)


def test_function_that_mixes_up_an_array_of_points_is_given_one_at_a_time():
    def f(p):
        return p[0] * np.sum(p**2)

    assert_allclose(tgd(f, [0, 2], 1, direction=1, construction="line"), 0, atol=1e-12)
    assert_allclose(tgd(f, [3, 2], 1, direction=1, construction="line"), 12)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"f": [1, 2]}, TypeError, "use skimage_tgd.filters"),
        ({"f": lambda t: 1j * t, "x": [0, 1]}, TypeError, "real numbers"),
        ({"x": "a"}, TypeError, "x='a'"),
        ({"x": [0, np.nan]}, ValueError, "finite points"),
        ({"x": 1e20}, ValueError, "lost in the rounding"),
        ({"radius": -1}, ValueError, "radius=-1"),
        ({"order": 0}, ValueError, "order=0"),
        ({"kernel": np.zeros_like}, ValueError, "0 on the whole window"),
        ({"direction": 0}, ValueError, "no coordinates"),
        ({"x": [0, 0], "direction": 0}, ValueError, "one number for each point"),
        ({"x": [0, 0], "direction": (1, 1, 1)}, ValueError, "each of the 2 axes"),
        ({"x": [0, 0], "construction": "line"}, ValueError, "give an axis or a vector"),
        ({"x": [0, 0], "direction": 0, "construction": "polar"}, ValueError, "'polar'"),
        ({"x": [0] * 5, "direction": 0}, ValueError, "the limit is 4"),
    ],
)
def test_bad_argument_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        tgd(**({"f": np.sin, "x": 0.0, "radius": 1.0} | changes))
