"""Statistics of the responses of many images or volumes at once.

A plane is a C-contiguous float32 array with the images along its last axis. Each image's results
are the same, bit for bit, whatever the other images are. Values within `floor` of 0 count as 0.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._threads import checkpoint

Planes: TypeAlias = NDArray[np.float32]


def standardize(images: NDArray[Any], plane: Planes) -> NDArray[np.float64]:
    """Fill `plane` with the images of a stack, less their means and over their spans.

    Return the means and the spans. A span is from half the image's range to all of it.
    """
    _check_planes((*images.shape[1:], len(images)), plane)
    rows = np.require(images, np.float64, "CA").reshape(len(images), -1)
    scales = np.empty((2, len(images)))
    _core.native.standardize(rows, plane, scales)
    return scales


def pool(values: NDArray[Any], weights: Sequence[NDArray[Any]], axis: int) -> NDArray[Any]:
    """Return weighted sums along the axes from `axis` on; each has a (cells, length) matrix."""
    for index, matrix in enumerate(weights, axis):
        before, after = values.shape[:index], values.shape[index + 1 :]
        dtype = np.float32 if values.dtype == np.float32 else np.float64
        lines = np.require(values, dtype, "CA")
        lines = lines.reshape(math.prod(before), matrix.shape[1], math.prod(after))
        values = np.empty((*before, len(matrix), *after), dtype)
        _core.native.pool_axis(lines, np.ascontiguousarray(matrix, dtype), values)
    return values


def pool_directions(
    gradient: Planes, signed: Planes, weights: Sequence[NDArray[Any]], floor: float, length: Planes
) -> Planes:
    """Fill `length` with the gradient's length, and return pooled maps: (maps, *cells, images).

    The maps are the gradient's part along each direction of ``{-1, 0, 1}**ndim`` but 0, in
    lexical order; the positive and the negative part of `signed`; and the length.
    """
    ndim, shape = len(gradient), length.shape
    _check_planes((*(matrix.shape[1] for matrix in weights), shape[-1]), signed, length)
    _check_planes((len(weights), *shape), gradient)
    sums = np.zeros((3**ndim + 2, len(weights[0]), *shape[1:]), np.float32)
    first = np.ascontiguousarray(weights[0], np.float32)
    native = getattr(_core.native, f"pool_directions_{ndim}d")
    native(gradient, signed, first, floor, length.reshape(shape[0], -1), sums, checkpoint)
    return pool(sums, weights[1:], axis=2)


def count_patterns(
    gradient: Planes, length: Planes, signed: Planes, level: Planes, typical: Planes, floor: float
) -> NDArray[np.uint32]:
    """Count each image's pixels by their pattern. The result's axes are:

    - the image;
    - the sector: which partial derivatives are positive, then which is the largest in size;
    - how many of half, once and twice ``typical[0]`` the length exceeds;
    - whether `signed` is positive, and whether its size exceeds ``typical[1]``;
    - whether `level` is positive.
    """
    ndim, shape = len(gradient), length.shape
    _check_planes(shape, length, signed, level)
    _check_planes((ndim, *shape), gradient)
    _check_planes((2, shape[-1]), typical)
    counts = np.zeros((shape[-1], 2**ndim * ndim * 32), np.uint32)
    native = getattr(_core.native, f"count_patterns_{ndim}d")
    native(
        gradient, length.reshape(shape[0], -1), signed, level, typical, floor, counts, checkpoint
    )
    return counts.reshape(shape[-1], -1, 4, 2, 2, 2)


def mean_products(
    plain: Planes, signed: Planes, pairs: Sequence[tuple[int, int]], floor: float
) -> Planes:
    """Return the mean product of each pair of maps: (pairs, images).

    Map 0 is all ones. The planes of `plain` follow, and then the positive and the negative part
    of each plane of `signed`.
    """
    shape, maps = plain.shape[1:], [index for pair in pairs for index in pair]
    _check_planes(plain.shape, plain)
    _check_planes((len(signed), *shape), signed)
    if not 0 <= min(maps) <= max(maps) <= len(plain) + 2 * len(signed):
        raise ValueError(f"pairs={pairs} names a map that is not there.")
    sums = np.zeros((len(pairs), *shape[1:]), np.float32)
    flat = (planes.reshape(len(planes), shape[0], -1) for planes in (plain, signed))
    _core.native.sum_products(*flat, floor, maps, sums, checkpoint)
    totals = pool(sums, [np.ones((1, n)) for n in shape[1:-1]], axis=1)
    return totals.reshape(len(pairs), -1) / np.float32(math.prod(shape[:-1]))


def _check_planes(shape: tuple[int, ...], *planes: Planes) -> None:
    """The core trusts what it is given."""
    if not all(p.shape == shape and p.size and p.dtype == "f" and p.flags.carray for p in planes):
        raise ValueError(f"planes must be contiguous float32 arrays of shape {shape}, not empty.")
