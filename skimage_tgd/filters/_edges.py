"""Edges of signals, images and volumes: as a mask, as a strength, or as points."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Radius, Spacing, check_choice, check_spacing
from ..kernels._resolve import KernelLike
from ._arrays import result_dtype
from ._detector import Detector, InMemory
from ._docs import shared_docs
from ._field import Field, Mode
from ._lazy_edges import lazy_edges, lazy_strength
from ._planes import Stack
from ._slopes import Plane, Sampler
from ._stencils import StencilFactory
from ._thresholds import Thresholds


class EdgePoints(NamedTuple):
    """The result of `tgd_edge_points`, with one row for each edge sample."""

    coords: NDArray[np.float64]
    normals: NDArray[Any]
    strength: NDArray[Any]


@shared_docs
def tgd_edges(
    image: ArrayLike,
    radius: Radius = 6,
    *,
    method: str = "gradient",
    low_threshold: float | None = None,
    high_threshold: float | None = None,
    use_quantiles: bool = False,
    kernel: KernelLike = "gaussian",
    discretization: str = "sample",
    spacing: Spacing = None,
    mode: Mode = "reflect",
    cval: float = 0.0,
    mask: ArrayLike | None = None,
    nan_policy: str = "propagate",
    channel_axis: int | None = None,
    workers: int | None = None,
) -> NDArray[np.bool_]:
    """Return the edges of a signal, image or volume, one sample thick.

    Parameters
    ----------
    $image radius method thresholds
    $kernel discretization spacing mode cval edge_gaps edge_channels workers

    Returns
    -------
    ndarray of bool
        The shape of `image`, without its channel axis.

    Notes
    -----
    Automatic thresholds lie above the image's usual gradient, its noise, its shading and its
    rounding. They give the same edges for any dtype, scale and offset. Where a radius is 0, each
    plane has thresholds of its own, and nothing is linked across planes.

    Of the two samples beside a clean step, the first is marked. The border and the rim of a mask
    are no edges, but edges run up to them.

    Examples
    --------
    >>> import numpy as np
    >>> from skimage_tgd import filters
    >>> image = np.zeros((3, 12))
    >>> image[:, 4:6] = 1
    >>> filters.tgd_edges(image).astype(int)
    array([[0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0],
           [0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0],
           [0, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0]])
    """
    field = Field.from_user(image, mode, cval, mask, nan_policy, channel_axis, workers)
    make = field.factory(radius, kernel, discretization, spacing)
    thresholds = Thresholds.from_user(low_threshold, high_threshold, use_quantiles)
    return find_edges(field, make, method, thresholds)


@shared_docs
def tgd_edge_strength(
    image: ArrayLike,
    radius: Radius = 6,
    *,
    method: str = "gradient",
    kernel: KernelLike = "gaussian",
    discretization: str = "sample",
    spacing: Spacing = None,
    mode: Mode = "reflect",
    cval: float = 0.0,
    mask: ArrayLike | None = None,
    nan_policy: str = "propagate",
    channel_axis: int | None = None,
    workers: int | None = None,
) -> NDArray[Any]:
    """Return the thinned gradient magnitude, before any threshold.

    Parameters
    ----------
    $image radius method
    $kernel discretization spacing mode cval edge_gaps edge_channels workers

    Returns
    -------
    ndarray
        The shape of `image`, without its channel axis: the magnitude where `tgd_edges` could
        find an edge, and 0 elsewhere. float32 for float16 and float32 data, otherwise float64.

    Examples
    --------
    >>> from skimage_tgd import filters
    >>> filters.tgd_edge_strength([0, 0, 1, 4, 5, 5, 2, 0, 0], 1)
    array([0. , 0. , 2. , 0. , 0. , 0. , 2.5, 0. , 0. ])
    """
    field = Field.from_user(image, mode, cval, mask, nan_policy, channel_axis, workers)
    make = field.factory(radius, kernel, discretization, spacing)
    stack, detector = _prepare(field, make, method, Thresholds(0.0, 0.0, False))
    dtype = result_dtype(field.data.dtype)
    if field.is_lazy:
        return stack.restored(lazy_strength(stack, detector, dtype))
    strength = np.zeros(stack.shape, dtype)

    def fill(index: tuple[int, ...], plane: Plane) -> None:
        detector.strength(plane, detector.calibrate(InMemory(plane)), strength[index])

    stack.each_plane(fill)
    return stack.restored(strength)


@shared_docs
def tgd_edge_points(
    image: ArrayLike,
    radius: Radius = 6,
    *,
    method: str = "gradient",
    low_threshold: float | None = None,
    high_threshold: float | None = None,
    use_quantiles: bool = False,
    kernel: KernelLike = "gaussian",
    discretization: str = "sample",
    spacing: Spacing = None,
    mode: Mode = "reflect",
    cval: float = 0.0,
    mask: ArrayLike | None = None,
    nan_policy: str = "propagate",
    channel_axis: int | None = None,
    workers: int | None = None,
) -> EdgePoints:
    """Return the edges that `tgd_edges` finds, as points placed to a fraction of a sample.

    Parameters
    ----------
    image : array_like
        A signal, image or volume of any real type. A Dask array is loaded whole.
    $radius method thresholds
    $kernel discretization spacing mode cval edge_gaps edge_channels workers

    Returns
    -------
    coords : ndarray of float64, shape (n, ndim)
        Index times spacing, in the order of ``np.argwhere(tgd_edges(image))``.
    normals : ndarray, shape (n, ndim)
        Unit vectors in physical units, pointing to where the sum of the channels is higher.
    strength : ndarray, shape (n,)
        The gradient magnitude at each edge sample.

    Notes
    -----
    The result is a named tuple. Each point is the top of a parabola through three magnitudes,
    along the axis nearest the normal.

    Examples
    --------
    >>> from skimage_tgd import filters
    >>> points = filters.tgd_edge_points([0, 0, 0, 0, 0.25, 1, 1, 1, 1], 3, spacing=2)
    >>> points.coords.round(3), points.normals
    (array([[8.5]]), array([[1.]]))
    """
    field = Field.from_user(image, mode, cval, mask, nan_policy, channel_axis, workers)
    make = field.factory(radius, kernel, discretization, spacing)
    thresholds = Thresholds.from_user(low_threshold, high_threshold, use_quantiles)
    stack, detector = _prepare(loaded(field), make, method, thresholds)
    dtype, ndim = result_dtype(field.data.dtype), field.ndim

    def locate(index: tuple[int, ...], plane: Plane) -> list[NDArray[Any]]:
        indices, *rest, strength = map(
            np.concatenate, zip(*detector.points(plane, dtype), strict=True)
        )
        columns = np.zeros((3, len(indices), ndim))
        columns[0][:, stack.order[: len(index)]] = index
        columns[:, :, make.axes] = indices, *rest
        return [*columns, strength]

    parts = [[*np.zeros((3, 0, ndim)), np.zeros(0)], *stack.each_plane(locate)]
    indices, shifts, normals, strength = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort(indices.T[::-1])
    coords = (indices + shifts)[order] * check_spacing(spacing, ndim)
    with np.errstate(over="ignore"):
        return EdgePoints(coords, normals[order].astype(dtype), strength[order].astype(dtype))


def find_edges(field: Field, make: StencilFactory, method: str, thresholds: Thresholds) -> Any:
    """Return the result of `tgd_edges`."""
    stack, detector = _prepare(field, make, method, thresholds)
    if field.is_lazy:
        return stack.restored(lazy_edges(stack, detector))
    edges = (np.empty if field.data.size else np.zeros)(stack.shape, bool)
    stack.each_plane(lambda index, plane: detector.edges(plane, edges[index]))
    return stack.restored(edges)


def _prepare(
    field: Field, make: StencilFactory, method: str, thresholds: Thresholds
) -> tuple[Stack, Detector]:
    """Return a field's planes, and the detector for them."""
    method = check_choice("method", method, ("gradient", "laplace"))
    if field.is_lazy:  # Dask runs the blocks side by side already
        field = field._replace(workers=field.workers or 1)
    sampler = Sampler.of(field, make, with_laplacian=method == "laplace")
    return Stack.of(field, make.radii), Detector(sampler, thresholds)


def loaded(field: Field) -> Field:
    """Return a field in memory."""
    return field._replace(data=field.data.compute())._in_memory() if field.is_lazy else field
