"""The factory refuses what it cannot make, and says why."""

import numpy as np
import pytest

from skimage_tgd import kernels
from skimage_tgd.operators import tgd_operator

ROTATIONAL = {"construction": "rotational"}


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"radius": 0}, ValueError, "radius=0"),
        ({"radius": 2.5}, TypeError, "radius=2.5"),
        ({"radius": 10**9}, ValueError, "radius=1000000000"),
        ({"radius": (1, 2, 3)}, ValueError, "3 entries"),
        ({"radius": (0, 3)}, ValueError, "skips axis 0"),
        ({"radius": (3, 0), "direction": (1, 1)}, ValueError, "skips axis 1"),
        ({"radius": (3, 0), "direction": None, "order": (1, 1)}, ValueError, "skips axis 1"),
        ({"radius": 10**4, "direction": (1, 1)}, ValueError, "smaller radius"),
        ({"radius": 10**4, "direction": None, "order": 2, "kernel": "linear"}, ValueError, "LoT"),
        ({"ndim": 0}, ValueError, "ndim=0"),
        ({"ndim": 10**9}, ValueError, "ndim="),
        ({"order": 3}, ValueError, "order=3"),
        ({"order": "1"}, TypeError, "order='1'"),
        ({"order": (2, 1), "direction": None}, ValueError, "sums to 3"),
        ({"order": (1, 0)}, ValueError, "cannot go with"),
        ({"order": 0}, ValueError, "cannot go with"),
        ({"direction": None}, ValueError, "give an axis or a vector"),
        ({"direction": 2}, ValueError, "direction=2"),
        ({"direction": 0.5}, TypeError, "an axis, or a vector"),
        ({"direction": True}, TypeError, "direction=True"),
        ({"direction": (0, 0)}, ValueError, "no length"),
        ({"direction": (1, np.nan)}, ValueError, "direction=nan"),
        ({"direction": (1, 1, 1)}, ValueError, "each of the 2 axes"),
        ({"kernel": "box"}, ValueError, "kernel='box'"),
        ({"kernel": np.zeros_like}, ValueError, "0 at every sample"),
        ({"kernel": kernels.Gaussian(1e4)}, ValueError, "0 at every sample"),
        ({"kernel": lambda u: 1 / u}, ValueError, "cannot be integrated"),
        ({"construction": "line"}, ValueError, "construction='line'"),
        ({"order": (1, 1), "direction": None, **ROTATIONAL}, ValueError, "no mixed"),
        ({"smoother": "gaussian", **ROTATIONAL}, ValueError, "smoother="),
        ({"smoother": "box"}, ValueError, "smoother='box'"),
        ({"smoother": "weibull"}, ValueError, "smoother=Weibull.* is inf at 0"),
        ({"rotation_weight": "square"}, ValueError, "rotation_weight='square'"),
        ({"rotation_weight": np.exp}, ValueError, "does not increase"),
        ({"rotation_weight": lambda angle: 1 - angle}, ValueError, "not negative"),
        ({"discretization": "round"}, ValueError, "discretization='round'"),
        ({"spacing": 0}, ValueError, "spacing=0"),
        ({"spacing": (1, np.inf)}, ValueError, "spacing=inf"),
        ({"normalize": True}, TypeError, "normalize=True"),
    ],
)
def test_bad_argument_is_named(changes, error, message):
    with pytest.raises(error, match=message):
        tgd_operator(**({"radius": 3, "ndim": 2, "direction": 0} | changes))
