from . import calculus, filters, kernels, operators
from .transformers import TGDDerivative, TGDFeatures, TGDPixelFeatures

__all__ = [
    "TGDDerivative",
    "TGDFeatures",
    "TGDPixelFeatures",
    "calculus",
    "filters",
    "kernels",
    "operators",
]
