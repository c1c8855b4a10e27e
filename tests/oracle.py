"""Slow, plain versions of what the engine does, for the tests to compare with."""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

KERNELS = [
    "gaussian",
    "linear",
    "exponential",
    "landau",
    "weibull",
    "lanczos",
    "gaussian_derivative",
]
PAD_MODES = {
    "reflect": "symmetric",
    "mirror": "reflect",
    "nearest": "edge",
    "wrap": "wrap",
    "constant": "constant",
}


def pad(array, radii, modes, fill, fit_fill=None):
    """Pad axis by axis. Indices are padded, as np.pad's wide margins differ between versions."""
    modes = [modes] * array.ndim if isinstance(modes, str) else modes
    for axis in sorted(range(array.ndim), key=lambda axis: modes[axis] == "fit"):
        r, mode = radii[axis], modes[axis]
        if mode in ("constant", "fit"):
            widths = [(r, r) if k == axis else (0, 0) for k in range(array.ndim)]
            array = np.pad(array, widths, constant_values=fill if mode == "constant" else fit_fill)
            continue
        n = array.shape[axis]
        index, step = np.arange(n), n - (mode == "mirror") or 1
        while len(index) < n + 2 * r:
            index = np.pad(index, step, PAD_MODES[mode]) if mode != "wrap" else np.tile(index, 3)
        start = (len(index) - n) // 2 - r
        array = array.take(index[start : start + n + 2 * r], axis)
    return array


def correlate(array, weights, modes="reflect", cval=0.0):
    """Pad, then take the plain weighted sum of every window."""
    array = np.asarray(array)
    array = array.astype(complex if array.dtype.kind == "c" else float)
    padded = pad(array, [n // 2 for n in weights.shape], modes, cval)
    windows = sliding_window_view(padded, weights.shape)
    axes = list(range(2 * array.ndim))
    return np.einsum(windows, axes, weights, axes[array.ndim :], axes[: array.ndim])


def restored(weights, freedom, positions, wanted_at, present, degree):
    """The least change that keeps the moments, or None where the taps do not fix every one."""

    def monomials(points):
        axes = [axis for axis in range(len(points)) if wanted_at[axis].any()]
        products = itertools.chain.from_iterable(
            itertools.combinations_with_replacement(axes, n) for n in range(degree + 1)
        )
        return np.array([points[list(product)].prod(axis=0) for product in products])

    wanted = monomials(wanted_at) @ weights
    m, k, e = monomials(positions)[:, present], weights[present], freedom[present]
    gram = (m * e) @ m.T
    if np.linalg.cond(gram) > 1e7:
        return None
    return k + e * (m.T @ np.linalg.solve(gram, wanted - m @ k))


def correlate_with_gaps(array, op, freedom, mask, modes="reflect", cval=0.0):
    """Return the result, 0 in the gaps, and where it is well determined."""
    shape = op.weights.shape
    values = sliding_window_view(pad(array.astype(float), op.radius, modes, cval, 0), shape)
    counts = sliding_window_view(pad(mask, op.radius, modes, True, False), shape)
    offsets = np.indices(shape).reshape(array.ndim, -1) - np.array(op.radius, float)[:, None]
    result, determined = np.zeros(array.shape), np.ones(array.shape, bool)
    for index in map(tuple, np.argwhere(mask)):
        present = counts[index].ravel()
        k = restored(op.weights.ravel(), freedom.ravel(), offsets, offsets, present, op.order)
        determined[index] = k is not None
        result[index] = np.nan if k is None else k @ values[index].ravel()[present]
    return result, determined


def assert_close(actual, expected, tolerance=1e-11, scale=0.0):
    """Equal within a share of the peak, or of `scale` if that is larger; NaN in the same places."""
    assert actual.shape == expected.shape
    peak = max(np.abs(expected[np.isfinite(expected)]).max(initial=0), scale)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * peak)
