"""scikit-learn transformers built on TGD."""

from ._derivative import TGDDerivative
from ._features import TGDFeatures
from ._pixel_features import TGDPixelFeatures

__all__ = ["TGDDerivative", "TGDFeatures", "TGDPixelFeatures"]
