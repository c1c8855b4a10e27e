"""The limit of the TGD."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skimage_tgd.calculus import tao_derivative
from skimage_tgd.kernels._resolve import NAMED_KERNELS

LIMITS = {
    "corner": (abs, 0, 1, 0),
    "curved corner": (lambda x: np.where(x > 1, np.exp(x - 1), x**3), 1, 1, 2),
    "beside a corner": (abs, 1e-6, 1, 1),
    "beside a jump": (np.sign, 1e-3, 1, 0),
    "beside a pole": (lambda x: 1 / x, 1e-3, 1, -1e6),
    "beside the domain's end": (math.log, 1e-3, 1, 1e3),
    "jump in curvature": (lambda x: np.maximum(x, 0) ** 2, 0, 2, 1),
    "fractional power": (lambda x: x * abs(x) ** 0.5, 0, 1, 0),
    "derivative not continuous": (lambda x: x**2 * np.sin(1 / x), 0, 1, 0),
    "cancellation inside": (lambda x: 1 - np.cos(x), 0, 2, 1),
    "far from the origin": (np.sin, 1e6, 1, math.cos(1e6)),
    "steep": (lambda x: np.exp(1000 * x), 0, 1, 1000),
    "fast": (lambda x: np.sin(1e4 * x), 0.1, 1, 1e4 * math.cos(1e3)),
    "narrow": (lambda x: np.exp(-((x / 1e-4) ** 2)), 1e-4, 1, -2e4 / math.e),
    "flat": (lambda x: x**4, 0, 2, 0),
    "constant": (lambda x: 5, 1, 2, 0),
}
NO_LIMIT = {
    "jump": (np.sign, 0, 1),
    "jump off the origin": (np.floor, 3, 1),
    "small jump on a slope": (lambda x: np.sin(x) + 1e-6 * (x > 0.3), 0.3, 1),
    "tiny function": (lambda x: 1e-20 * np.sign(x), 0, 1),
    "second order at a jump": (lambda x: x >= 0.3, 0.3, 2),
    "second order at a corner": (lambda x: abs(x - 1), 1, 2),
    "vertical tangent": (np.cbrt, 0, 1),
    "slow growth": (lambda x: x * np.log(abs(x)), 0, 1),
    "wandering slope": (lambda x: x * np.sin(np.log(abs(x))), 0, 1),
    "pole": (lambda x: 1 / x, 0, 1),
    "end of the domain": (np.sqrt, 0, 1),
}


@pytest.mark.parametrize("kernel", NAMED_KERNELS)
@pytest.mark.parametrize("order", [1, 2])
def test_limit_is_the_ordinary_derivative_within_the_stated_error(order, kernel):
    x = np.linspace(-2, 2, 6).reshape(2, 3)
    result = tao_derivative(np.exp, x, order=order, kernel=kernel)
    assert result.converged.all()
    assert_allclose(result.value, np.exp(x), rtol=1e-8)
    assert (np.abs(result.value - np.exp(x)) <= result.error).all()
    assert result.error.max() < 1e-6


@pytest.mark.parametrize(("f", "x", "order", "limit"), LIMITS.values(), ids=LIMITS)
def test_limit_is_found_in_hard_places(f, x, order, limit):
    result = tao_derivative(f, x, order=order)
    assert result.converged is True
    assert abs(result.value - limit) <= result.error <= 1e-5 * max(1, abs(limit))


@pytest.mark.parametrize(("f", "x", "order"), NO_LIMIT.values(), ids=NO_LIMIT)
def test_missing_limit_is_reported(f, x, order):
    assert tao_derivative(f, x, order=order).converged is False


def test_product_rule_holds_at_a_corner():
    def corner(x):
        return 2 + np.maximum(x, 0)

    product = tao_derivative(lambda x: corner(x) * np.exp(3 * x), 0).value
    assert_allclose(product, tao_derivative(corner, 0).value + 2 * 3)


def test_each_point_is_judged_alone():
    assert tao_derivative(np.sign, [-1, 0, 1]).converged.tolist() == [True, False, True]
    assert_allclose(tao_derivative(math.log, [1e-3, 50]).value, [1e3, 0.02], rtol=1e-9)
    assert tao_derivative(np.sin, []).value.shape == (0,)


def test_single_precision_is_not_taken_for_a_staircase():
    result = tao_derivative(lambda x: np.sin(x).astype(np.float32), 1)
    assert abs(result.value - math.cos(1)) <= result.error < 1e-2


def test_function_that_fails_everywhere_raises_its_own_error():
    with pytest.raises(ValueError, match=r"math domain error|expected a positive"):
        tao_derivative(math.log, -1)
