"""The shapes that weigh a TGD window, and the constraints that make a shape a TGD kernel.

Wherever a `kernel` is asked for, give one of these objects, its name (``"gaussian"``,
``"linear"``, ``"exponential"``, ``"landau"``, ``"weibull"``, ``"lanczos"``,
``"gaussian_derivative"``) or a function on (0, 1].
"""

from ._base import Kernel
from ._constraints import Constraints, check_constraints
from ._shapes import (
    Custom,
    Exponential,
    Gaussian,
    GaussianDerivative,
    Lanczos,
    Landau,
    Linear,
    Weibull,
)

__all__ = [
    "Constraints",
    "Custom",
    "Exponential",
    "Gaussian",
    "GaussianDerivative",
    "Kernel",
    "Lanczos",
    "Landau",
    "Linear",
    "Weibull",
    "check_constraints",
]

# Pickles then hold the public path, so that the private files can move.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
