"""The still and the moving edges of a video."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Radius, Spacing, check_spacing, shown
from .._engine import Stencil, whole
from ..kernels._resolve import KernelLike
from ._docs import shared_docs
from ._edges import find_edges, loaded
from ._field import Field, Mode
from ._noise import noise_in
from ._respond import respond
from ._slopes import Plane, Sampler
from ._stencils import StencilFactory
from ._thresholds import Thresholds

_SPACE_RADIUS, _TIME_RADIUS = 6, 2
_LEAST_SPEED = 0.1  # in samples per frame
_DEVIATIONS = 4  # of noise, that a change must exceed


class MotionEdges(NamedTuple):
    """The result of `tgd_motion_edges`."""

    static: NDArray[np.bool_]
    moving: NDArray[np.bool_]


@shared_docs
def tgd_motion_edges(
    video: ArrayLike,
    radius: Radius | None = None,
    *,
    time_axis: int = 0,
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
) -> MotionEdges:
    """Return the still and the moving edges of each frame.

    Parameters
    ----------
    video : array_like
        Frames of any dimension and real type. A Dask array is loaded whole.
    radius : int or sequence of int, optional
        One value for all axes, or one per axis, time included: ``(1, 3, 3)`` reaches one frame
        and three pixels each way. By default 2 in time and 6 in space.
    time_axis : int, default 0
        The axis that counts the frames.
    $thresholds
    $kernel discretization spacing mode cval edge_gaps edge_channels workers

    Returns
    -------
    static : ndarray of bool
        Edges where the video does not change. They are found with the operators that smooth over
        time as well, so they stand more noise than a single frame's.
    moving : ndarray of bool
        Edges where it changes. They are found in each frame alone, so they leave no trail.

    Notes
    -----
    The result is a named tuple. Both arrays have the shape of `video`, without its channel axis,
    and no sample is in both.

    The video changes where its first or second TGD over time exceeds the noise, and exceeds what
    a motion of a tenth of a sample per frame would cause. An edge that slides along itself
    changes nothing, so it is static.

    Examples
    --------
    >>> import numpy as np
    >>> from skimage_tgd import filters
    >>> frame, x = np.ogrid[:5, :40]
    >>> edges = filters.tgd_motion_edges((x > 8) & (x <= 25 + frame))
    >>> edges.static.argmax(axis=1), edges.moving.argmax(axis=1)
    (array([8, 8, 8, 8, 8]), array([25, 26, 27, 28, 29]))
    """
    field = Field.from_user(
        video, mode, cval, mask, nan_policy, channel_axis, workers, name="video"
    )
    time = field.spatial_axis(time_axis, "time_axis")
    make = field.factory(
        _SPACE_RADIUS if radius is None else radius, kernel, discretization, spacing
    )
    if radius is None:
        make = make._replace(radii=_with(make.radii, time, _TIME_RADIUS))
    if not make.radii[time] or len(make.axes) < 2:
        raise ValueError(
            f"radius={shown(radius)} on a video of shape {field.data.shape} does not reach both "
            "over time and across a frame; give frames, and a radius of at least 1 for each."
        )
    thresholds = Thresholds.from_user(low_threshold, high_threshold, use_quantiles)
    field = loaded(field)
    in_frame = make._replace(radii=_with(make.radii, time, 0))
    each_alone = find_edges(field, in_frame, "gradient", thresholds)
    if not field.data.size:
        return MotionEdges(each_alone.copy(), each_alone)

    field, exponent = _scaled(field, make)
    changing = _changing(field, make, time)
    # The operators separate: smoothing over time first leaves the part within a frame.
    over_time = make._replace(radii=_with((0,) * field.ndim, time, make.radii[time]))
    smoothed = field._replace(data=respond(field, [over_time(order=0)]))
    together = find_edges(smoothed, in_frame, "gradient", thresholds.scaled(exponent))
    static = each_alone.copy()
    np.asarray(static)[...] = together & ~changing
    np.asarray(each_alone)[...] &= changing
    return MotionEdges(static, each_alone)


def _with(values: tuple[Any, ...], axis: int, value: Any) -> tuple[Any, ...]:
    return (*values[:axis], value, *values[axis + 1 :])


def _channels_first(field: Field, array: NDArray[Any]) -> NDArray[Any]:
    return array[None] if field.channel_axis is None else np.moveaxis(array, field.channel_axis, 0)


def _scaled(field: Field, make: StencilFactory) -> tuple[Field, int]:
    """Return the field as plain floats of a harmless size, and the power of 2 that it gained."""
    sampler = Sampler.of(field, make._replace(radii=(1,) * field.ndim), with_laplacian=False)
    source = field.source()
    samples = _channels_first(field, source.samples)
    mask = None if source.mask is None else _channels_first(field, source.mask)
    extent = sampler.survey(Plane(samples, mask, (0,) * field.ndim, whole(sampler.shape)))
    # One offset for all channels, as they share `cval`.
    scaling = sampler.scaling(extent.pooled())
    data = np.empty(field.data.shape, scaling.dtype)
    with np.errstate(all="ignore"):  # a gap may hold anything
        for frame, scaled in zip(field.data, data, strict=True):
            scaled[...] = scaling.apply(frame)
    cval = scaling.apply_to_constant(sampler.cval, 1)[0]
    return field._replace(data=data, cval=cval, hidden=None), scaling.exponent


def _changing(field: Field, make: StencilFactory, time: int) -> NDArray[np.bool_]:
    """Tell where the video changes by more than noise, rounding or a slow drift explain."""
    steps = np.abs(check_spacing(make.spacing, field.ndim))
    in_space = [axis for axis in make.axes if axis != time]
    # Time counts in frames, and space in its shortest step.
    spacing = _with(tuple(np.clip(steps / steps[in_space].min(), 1e-6, 1e6)), time, 1.0)
    make = make._replace(spacing=spacing)

    def size(stencils: list[Stencil]) -> NDArray[Any]:
        by_channel = _channels_first(field, respond(field, stencils, magnitude=True))
        return np.hypot.reduce(by_channel)

    source = field.source()
    mask = None if source.mask is None else _channels_first(field, source.mask)
    noise = noise_in(_channels_first(field, field.data), mask)
    drifting = _LEAST_SPEED * size([make(direction=axis) for axis in in_space])
    changing = np.zeros(drifting.shape, bool)
    for order in (1, 2):  # the first derivative misses what is in one frame only
        orders = _with((0,) * field.ndim, time, order)
        noisy = _DEVIATIONS * noise.white * make.operator(order=orders).noise_gain
        changing |= size([make(order=orders)]) > np.maximum(drifting, noisy)
    return changing
