"""Accuracy of `calculus.tgd` against closed forms, beside a direct use of `scipy.integrate.quad`.

Run: python benchmarks/calculus.py
"""

import math

import numpy as np
from scipy.integrate import quad

from skimage_tgd import calculus, kernels

KERNEL = kernels.Gaussian()


def by_quad(f, x):
    """Return the first TGD at radius 1, with the Gaussian kernel."""

    def integral(g):
        options = {"epsabs": 1e-12, "epsrel": 1e-12, "limit": 200, "full_output": True}
        return quad(lambda t: g(t) * math.exp(-4.5 * t * t), 0, 1, **options)[0]

    return integral(lambda t: f(x + t) - f(x - t)) / integral(lambda t: 2 * t)


def main():
    x = np.random.default_rng(0).uniform(-1, 1, 1000)
    # S_R(0) is the kernel's first moment; the TGD of a cubic adds the ratio of third to first.
    first = (1 - math.exp(-4.5)) / 9
    third = (2 - 11 * math.exp(-4.5)) / 81
    cases = {
        "cubic": (lambda t: t**3, 3 * x**2 + third / first),
        "step": (lambda t: 1.0 * (t > 0), KERNEL.S(x) / (2 * KERNEL.S_R(0))),
    }
    print("function  method  largest error  share above 1e-6")
    for name, (f, truth) in cases.items():
        results = {"tgd": calculus.tgd(f, x, 1), "quad": [by_quad(f, point) for point in x]}
        for method, values in results.items():
            errors = np.abs(values - truth)
            print(f"{name:9} {method:7} {errors.max():13.1e} {np.mean(errors > 1e-6):17.1%}")


if __name__ == "__main__":
    main()
