"""The continuous operators T, R, S and S_R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import quad

from skimage_tgd import kernels
from skimage_tgd.kernels._resolve import NAMED_KERNELS

KERNELS = [cls() for cls in NAMED_KERNELS.values()] + [kernels.Landau(0.5), kernels.Custom(np.cos)]
RADIUS = 2.5


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_operators_match_their_definitions(kernel):
    def integral(weight, start):
        return quad(lambda t: weight(t) * kernel(t / RADIUS), start, RADIUS, epsabs=1e-12)[0]

    mass = integral(np.ones_like, 0)
    for x in (0.0, 0.3, 1.7):
        assert_allclose(kernel.S(x, RADIUS), integral(np.ones_like, x) / mass, rtol=1e-7)
        assert_allclose(kernel.S_R(x, RADIUS), integral(lambda t, x=x: t - x, x) / mass, rtol=1e-7)
    assert_allclose(kernel.R(0.3, RADIUS), kernel(0.3 / RADIUS) / mass, rtol=1e-7)


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_t_and_r_are_derivatives_of_the_smooth_operators(kernel):
    t, h = np.array([-2.0, -0.4, 0.7, 1.5]), 1e-3
    slope = (kernel.S(t + h, RADIUS) - kernel.S(t - h, RADIUS)) / (2 * h)
    bend = np.diff(kernel.S_R([t - h, t, t + h], RADIUS), 2, axis=0)[0] / h**2
    assert_allclose(slope, kernel.T(t, RADIUS), atol=1e-5)
    assert_allclose(bend, kernel.R(t, RADIUS), atol=1e-5)


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_operators_are_symmetric_and_vanish_outside(kernel):
    t = np.array([0, 0.2, 0.9, 1.001, np.inf])
    for operator, parity in ((kernel.T, -1), (kernel.R, 1), (kernel.S, 1), (kernel.S_R, 1)):
        assert_array_equal(operator(-t), parity * operator(t))
        assert_array_equal(operator(t[-2:]), 0)
        assert operator([]).shape == (0,)


@pytest.mark.parametrize(
    ("function", "smooth"),
    [
        (lambda u: u**-0.95, lambda t: 1 - t**0.05),
        (lambda u: 1.0 * (u < 0.377), lambda t: np.maximum(1 - t / 0.377, 0)),
        (lambda u: np.exp(-1e4 * u), lambda t: np.exp(-1e4 * t)),
    ],
    ids=["pole", "jump", "narrow"],
)
def test_awkward_shapes_are_integrated_accurately(function, smooth):
    t = np.array([0, 1e-9, 1e-4, 0.1, 0.376, 0.5])
    assert_allclose(kernels.Custom(function).S(t), smooth(t), atol=1e-11)


def test_shape_without_a_finite_positive_integral_is_refused():
    with pytest.raises(ValueError, match="cannot be integrated"):
        kernels.Custom(lambda u: 1 / u).S(0.5)
    with pytest.raises(ValueError, match="0 on the whole window"):
        kernels.Custom(np.zeros_like).T(0.5)


@pytest.mark.parametrize(("t", "radius", "name"), [(0, 0, "radius"), (np.nan, 1, "t")])
def test_bad_argument_is_named(t, radius, name):
    with pytest.raises(ValueError, match=f"^{name}="):
        kernels.Gaussian().S(t, radius)
