"""Bad arguments get a quick error that names them."""

import numpy as np
import pytest
from scipy import sparse

from skimage_tgd import filters

IMAGE = np.zeros((6, 7))
BAD = [
    ("radius", 0, ValueError),
    ("radius", -1, ValueError),
    ("radius", 2.5, TypeError),
    ("radius", True, TypeError),
    ("radius", "3", TypeError),
    ("radius", 10**9, ValueError),
    ("radius", (1, 2, 3), (ValueError, TypeError)),
    ("radius", (0, 0), (ValueError, TypeError)),
    ("kernel", "boxcar", ValueError),
    ("kernel", 3, TypeError),
    ("kernel", lambda u: -u, ValueError),
    ("discretization", "exact", ValueError),
    ("spacing", 0, ValueError),
    ("spacing", np.nan, ValueError),
    ("spacing", "1", TypeError),
    ("spacing", (1, 2, 3), ValueError),
    ("mode", "symmetric", ValueError),
    ("mode", None, TypeError),
    ("cval", "0", TypeError),
    ("cval", 1j, TypeError),
    ("cval", 10**400, ValueError),
    ("mask", np.ones(7, bool), ValueError),
    ("mask", np.ones((7, 6), bool), ValueError),
    ("mask", np.ones((6, 7)), TypeError),
    ("nan_policy", "ignore", ValueError),
    ("channel_axis", 2, ValueError),
    ("channel_axis", 1.0, TypeError),
    ("out", np.zeros((6, 7), int), TypeError),
    ("out", np.zeros((6, 7), complex), TypeError),
    ("out", np.zeros((7, 6)), ValueError),
    ("out", np.broadcast_to(0.0, (6, 7)), ValueError),
    ("out", [], TypeError),
    ("workers", 0, ValueError),
    ("workers", 1.5, TypeError),
]


@pytest.mark.parametrize("name", ["gradient", "gradient_field", "laplace", "hessian", "derivative"])
@pytest.mark.parametrize(("argument", "value", "error"), BAD)
def test_a_bad_shared_keyword_is_named(name, argument, value, error):
    with pytest.raises(error, match=argument):
        getattr(filters, f"tgd_{name}")(IMAGE, **{argument: value})


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (filters.tgd_gradient, {"axis": 2}, "axis=2"),
        (filters.tgd_gradient, {"axis": -1, "channel_axis": 1}, "is the channel axis"),
        (filters.tgd_gradient, {"axis": 0, "radius": (0, 2)}, "skips axis 0"),
        (filters.tgd_laplace, {"construction": "polar"}, "construction='polar'"),
        (filters.tgd_directional, {"direction": (0, 0)}, "direction"),
        (filters.tgd_directional, {"direction": (1, 2, 3)}, "direction"),
        (filters.tgd_directional, {"direction": (1, 2), "order": 0}, "order=0"),
        (filters.tgd_derivative, {"order": 3}, "order=3"),
        (filters.tgd_derivative, {"window": "causal"}, "window='causal'"),
        (filters.tgd_derivative, {"window": "backward", "mode": "reflect"}, "mode='reflect'"),
        (filters.tgd_derivative, {"coords": range(7), "spacing": 2}, "spacing=2"),
        (filters.tgd_derivative, {"coords": range(7), "mode": "wrap"}, "mode='wrap'"),
    ],
)
def test_a_bad_keyword_of_one_filter_is_named(function, options, message):
    with pytest.raises(ValueError, match=message):
        function(IMAGE, **options)


@pytest.mark.parametrize(
    "image",
    [None, 3.0, "text", [[1, 2], [3]], [object()], sparse.eye(3), np.zeros((1,) * 17), ["1", "2"]],
)
def test_what_is_no_array_of_numbers_is_refused(image):
    with pytest.raises((TypeError, ValueError), match="image"):
        filters.tgd_smooth(image)


@pytest.mark.parametrize("options", [{"kernel": "linear"}, {"mode": "fit"}])
def test_a_dense_window_past_the_limit_is_refused(options):
    with pytest.raises(ValueError, match="radius"):
        filters.tgd_laplace(np.zeros((2,) * 6), 100, **options)
