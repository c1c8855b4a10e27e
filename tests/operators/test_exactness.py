"""Every derivative is exact on polynomials up to degree 2."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skimage_tgd import kernels
from skimage_tgd.kernels._resolve import NAMED_KERNELS
from skimage_tgd.operators import tgd_operator

WINDOWS = [
    ((1,), (1.0,)),
    ((40,), (-0.3,)),
    ((1, 1), (1.0, 1.0)),
    ((6, 6), (0.5, -3.0)),
    ((2, 9), (1.0, 1.0)),
    ((3, 0, 2), (-2.0, 7.0, 0.4)),
    ((1, 2, 3), (1.5, 1.0, -0.7)),
    ((1, 2, 1, 1), (1.0, 1.0, 2.0, 1.0)),
]
EVERY_SHAPE = pytest.mark.parametrize(
    ("kernel", "discretization"),
    list(itertools.product([*NAMED_KERNELS, np.cos], ["sample", "integrate"])),
)


def assert_derivative(op, spacing, gradient=0.0, hessian=0.0):
    """Check the responses to 1, to each ``x_i`` and to each ``x_i * x_j / 2``, and the symmetry."""
    k = op.weights.ravel()
    x = (np.indices(op.weights.shape).reshape(op.ndim, -1).T - op.radius) * spacing
    assert_allclose(k.sum(), op.order == 0, atol=1e-11)
    assert_allclose(k @ x, gradient, atol=1e-11)
    if op.order:
        assert_allclose((x.T * k) @ x / 2, hessian, atol=1e-11)
    assert_array_equal(k[::-1], (-1) ** op.order * k)


@EVERY_SHAPE
def test_partials_and_laplacians_are_exact(kernel, discretization):
    for radius, spacing in WINDOWS if discretization == "sample" else WINDOWS[:-1]:
        axes = np.eye(len(radius), dtype=int)[np.flatnonzero(radius)]
        options = {"ndim": len(radius), "kernel": kernel, "spacing": spacing}
        options["discretization"] = discretization
        assert_derivative(tgd_operator(radius, order=0, **options), spacing)
        for a in axes:
            assert_derivative(tgd_operator(radius, order=a, **options), spacing, gradient=a)
        for a, b in itertools.combinations_with_replacement(axes, 2):
            hessian = (np.outer(a, b) + np.outer(b, a)) / 2
            assert_derivative(tgd_operator(radius, order=a + b, **options), spacing, 0, hessian)
        for construction in ("orthogonal", "rotational"):
            laplacian = tgd_operator(radius, order=2, construction=construction, **options)
            assert_derivative(laplacian, spacing, hessian=axes.T @ axes)


@EVERY_SHAPE
def test_any_direction_is_exact(kernel, discretization):
    rng = np.random.default_rng(0)
    for radius, spacing in WINDOWS:
        v = rng.normal(size=len(radius)) * np.sign(radius)
        options = {"ndim": v.size, "kernel": kernel, "spacing": spacing, "direction": 3 * v}
        options["discretization"] = discretization
        v /= np.linalg.norm(v)
        assert_derivative(tgd_operator(radius, **options), spacing, gradient=v)
        assert_derivative(tgd_operator(radius, order=2, **options), spacing, hessian=np.outer(v, v))
        if discretization == "sample" or radius == (2, 9):
            rotational = tgd_operator(radius, construction="rotational", **options)
            assert_derivative(rotational, spacing, gradient=v)


@pytest.mark.parametrize("radius", [1, 2, 6])
def test_every_angle_is_exact(radius):
    for angle in [*np.radians(np.arange(0, 360, 7.5)), 1e-13, 1e-8]:
        v = np.array([np.sin(angle), np.cos(angle)])
        assert_derivative(tgd_operator(radius, ndim=2, direction=v), 1, gradient=v)
        assert_derivative(tgd_operator(radius, ndim=2, direction=v, order=2), 1, 0, np.outer(v, v))


@pytest.mark.parametrize(
    "kernel", [kernels.Gaussian(25), kernels.Exponential(100), lambda u: 1.0 * (u < 0.45)]
)
def test_very_narrow_kernels_stay_exact(kernel):
    v, options = np.array([0.28, 0.96]), {"ndim": 2, "kernel": kernel}
    assert_derivative(tgd_operator(2, order=2, **options), 1, hessian=np.eye(2))
    assert_derivative(tgd_operator(2, direction=v, **options), 1, gradient=v)
    assert_derivative(tgd_operator(2, direction=v, order=2, **options), 1, 0, np.outer(v, v))


@pytest.mark.parametrize("step", [1e-100, 1e100])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"kernel": "linear"},
        {"direction": (1, 2)},
        {"direction": (1, 2), "construction": "rotational"},
    ],
)
def test_extreme_spacing_only_scales_the_weights(step, options):
    plain = tgd_operator((2, 3), ndim=2, order=2, **options)
    scaled = tgd_operator((2, 3), ndim=2, order=2, spacing=step, **options)
    assert_allclose(scaled.weights * step**2, plain.weights, atol=1e-13)
    assert_allclose(scaled.noise_gain * step**2, plain.noise_gain)


@pytest.mark.parametrize(("radius", "spacing"), WINDOWS)
def test_rotational_second_order_gives_one_on_its_own_parabola(radius, spacing):
    v = np.arange(1, len(radius) + 1) * np.sign(radius)
    options = {"ndim": v.size, "direction": v, "spacing": spacing, "construction": "rotational"}
    k = tgd_operator(radius, order=2, **options).weights
    x = (np.indices(k.shape).reshape(k.ndim, -1).T - radius) * spacing
    assert_allclose(k.ravel() @ (x @ v / np.linalg.norm(v)) ** 2 / 2, 1)
    assert_allclose(k.sum(), 0, atol=1e-13)
    assert np.argwhere(k < 0).tolist() == [list(radius)]
