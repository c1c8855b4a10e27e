"""Kernels as objects: their formulas, parameters and names."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from skimage_tgd import kernels
from skimage_tgd.kernels._resolve import NAMED_KERNELS, as_kernel

U = np.linspace(0.05, 1, 20)
FORMULAS = [
    (kernels.Gaussian(), np.exp(-4.5 * U**2)),
    (kernels.Gaussian(2), np.exp(-2 * U**2)),
    (kernels.Linear(), 1 - U),
    (kernels.Linear(2), 1 - U / 2),
    (kernels.Exponential(), np.exp(-5 * U)),
    (kernels.Landau(), (1 - U**2) ** 3),
    (kernels.Landau(0.5, 2), np.sqrt(1 - U**2 / 4)),
    (kernels.Weibull(), (6 * U) ** -0.2 * np.exp(-((6 * U) ** 0.8))),
    (kernels.Weibull(1, 5), np.exp(-5 * U)),
    (kernels.Lanczos(), U),
    (kernels.Lanczos(3), U**3),
    (kernels.GaussianDerivative(), U * np.exp(-4.5 * U**2)),
    (kernels.Custom(np.cos), np.cos(U)),
]
KERNELS = [kernel for kernel, _ in FORMULAS]


@pytest.mark.parametrize(("kernel", "expected"), FORMULAS, ids=map(repr, KERNELS))
def test_shape_follows_its_formula_and_ends_with_the_window(kernel, expected):
    assert_allclose(kernel(U), expected, atol=1e-15)
    assert kernel(1.01) == 0


@pytest.mark.parametrize("kernel", KERNELS, ids=repr)
def test_copies_are_equal_and_hash_alike(kernel):
    for copy in (clone(kernel), pickle.loads(pickle.dumps(kernel))):
        assert copy is not kernel
        assert copy == kernel
        assert hash(copy) == hash(kernel)
    assert sum(other == kernel for other in KERNELS) == 1


@pytest.mark.parametrize("cls", NAMED_KERNELS.values())
def test_repr_is_code_that_rebuilds_the_kernel(cls):
    assert eval(repr(cls()), vars(kernels).copy()) == cls()


def test_pickles_name_only_public_paths():
    assert b"._" not in pickle.dumps(KERNELS[:-1], protocol=0)


def test_set_params_changes_all_or_nothing():
    kernel = kernels.Landau()
    assert kernel.set_params(power=2) is kernel
    with pytest.raises(ValueError, match=r"tau=0\.5"):
        kernel.set_params(power=5, tau=0.5)
    with pytest.raises(ValueError, match="no parameter 'sigma'; use power or tau"):
        kernel.set_params(sigma=1)
    assert kernel.get_params() == {"power": 2, "tau": 1.0}


@pytest.mark.parametrize(
    ("cls", "name", "value", "error"),
    [
        (kernels.Gaussian, "truncate", 0, ValueError),
        (kernels.Gaussian, "truncate", np.nan, ValueError),
        (kernels.Gaussian, "truncate", "3", TypeError),
        (kernels.Linear, "tau", 0.99, ValueError),
        (kernels.Exponential, "truncate", np.inf, ValueError),
        (kernels.Landau, "power", 0, ValueError),
        (kernels.Weibull, "shape", 1.1, ValueError),
        (kernels.Weibull, "shape", 0, ValueError),
        (kernels.Lanczos, "power", -1, ValueError),
        (kernels.GaussianDerivative, "truncate", True, TypeError),
        (kernels.Custom, "function", 3, TypeError),
    ],
)
def test_bad_parameter_is_named(cls, name, value, error):
    with pytest.raises(error, match=f"{name}="):
        cls(**{name: value})


def test_bad_attribute_is_caught_at_use():
    kernel = kernels.Gaussian()
    kernel.truncate = -1
    with pytest.raises(ValueError, match="truncate=-1"):
        as_kernel(kernel)


@pytest.mark.parametrize(("name", "cls"), NAMED_KERNELS.items())
def test_names_work_in_any_case(name, cls):
    assert as_kernel(name) == as_kernel(name.upper()) == as_kernel(cls.__name__) == cls()


@pytest.mark.parametrize(
    ("kernel", "error", "message"),
    [
        ("gauss", ValueError, "use one of 'gaussian'"),
        (None, TypeError, "kernel=None"),
        (kernels.Linear, TypeError, r"call it: Linear\(\)"),
        (lambda u: 0.5 - u, ValueError, "not negative"),
        (lambda u: u * np.nan, ValueError, "finite"),
        (lambda u: 1j * u, TypeError, "real numbers"),
        (lambda u: [u, u], ValueError, "one number for each point"),
    ],
)
def test_unusable_kernel_is_refused(kernel, error, message):
    with pytest.raises(error, match=message):
        as_kernel(kernel)


def _changes_its_argument(u):
    u *= -1
    return np.exp(u)


@pytest.mark.parametrize(
    "function",
    [lambda u: math.exp(-u), lambda u: np.exp(-u) if u > 0 else 1, _changes_its_argument],
)
def test_own_function_may_be_written_any_way(function):
    assert_allclose(as_kernel(function)(U), np.exp(-U))
    assert_allclose(as_kernel(function)(0.5), np.exp(-0.5))
