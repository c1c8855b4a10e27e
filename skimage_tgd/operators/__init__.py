"""The weights of every TGD filter, from one factory."""

from ._factory import tgd_operator
from ._operator import Operator

__all__ = ["Operator", "tgd_operator"]

# Pickles then hold the public path, so that the private file can move.
Operator.__module__ = __name__
