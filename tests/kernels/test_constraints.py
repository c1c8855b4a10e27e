"""The three constraints."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skimage_tgd import kernels


@pytest.mark.parametrize(
    "kernel",
    [
        *["gaussian", "linear", "exponential", "landau", "weibull"],
        kernels.Gaussian(truncate=60),
        kernels.Gaussian(truncate=0.01),
        kernels.Landau(power=200),
        kernels.Landau(power=0.5, tau=3),
        kernels.Weibull(shape=0.02),
        lambda u: math.cos(math.pi / 2 * u),
        lambda u: u**-0.5,
        lambda u: -np.log(u),
        lambda u: np.minimum(1, 2 - 2 * u),
    ],
)
def test_tgd_kernels_pass(kernel):
    report = kernels.check_constraints(kernel)
    assert (report.normalized, report.monotonic, report.convex) == (True, True, True)
    assert report
    assert report.reasons == ()


@pytest.mark.parametrize(
    ("kernel", "failed", "why"),
    [
        ("lanczos", "23", "rises between u = 0 and u = 1"),
        (kernels.Lanczos(power=100), "23", "rises"),
        ("gaussian_derivative", "23", "rises between u = 0 and u = 0.333"),
        (lambda u: np.exp(-u) + 0.05 * np.exp(-(((u - 0.6) / 0.01) ** 2)), "23", "u = 0.5"),
        (lambda u: 1, "23", "constant"),
        (lambda u: 1 / u, "1", "infinite"),
        (lambda u: np.maximum(0.5 - u, 0), "1", "0 inside the window, at u = 0.5"),
        (lambda u: 0.5 - u, "13", "negative"),
        (np.zeros_like, "123", "0 on the whole window"),
        (lambda u: np.sqrt(0.5 - u), "123", "not finite"),
    ],
)
def test_failures_are_named_and_explained(kernel, failed, why):
    report = kernels.check_constraints(kernel)
    assert not report
    assert [report.normalized, report.monotonic, report.convex] == [n not in failed for n in "123"]
    assert [reason[:2] for reason in report.reasons] == [f"C{n}" for n in failed]
    assert why in report.reasons[0]


def test_end_values_are_those_of_the_smooth_operator():
    end = 5 * np.exp(-5) / (1 - np.exp(-5))
    assert_allclose(kernels.check_constraints("exponential").end_values, [0, -end, 5 * end], 1e-5)
