"""Filter Dask arrays lazily, block by block. Dask is imported only once one is seen."""

import itertools
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._source import Region


def is_lazy(array: object) -> bool:
    """Tell whether `array` is a Dask array."""
    return isinstance(array, getattr(sys.modules.get("dask.array"), "Array", ()))


def map_with_halo(
    function: Callable[..., NDArray[Any]],
    arrays: Sequence[Any],
    halo: Sequence[int],
    modes: Sequence[str],
    dtype: DTypeLike,
    *,
    leading: int | None = None,
    trailing: int | None = None,
) -> Any:
    """Return the lazy result of ``function(region, *blocks)``, chunked as the first array.

    The other arrays may have axes of length 1, which are broadcast. Each block comes with `halo`
    samples of its neighbours, and `region` is the part of it to compute. A block has no halo where
    it ends with the array, so the function's own border mode applies there. The result has the
    region's shape, with one more axis in front if `leading` gives its length, or behind if
    `trailing` does.
    """
    import dask.array as da

    chunks = arrays[0].chunks
    merged = tuple(_at_least(sizes, depth + 1) for sizes, depth in zip(chunks, halo, strict=True))
    depths = [depth if len(sizes) > 1 else 0 for sizes, depth in zip(merged, halo, strict=True)]
    wraps = [mode == "wrap" for mode in modes]
    boundary = {axis: "periodic" if wrap else "none" for axis, wrap in enumerate(wraps)}

    def with_halo(array: Any) -> Any:
        own = tuple(c if n == sum(c) else n for c, n in zip(merged, array.shape, strict=True))
        array = array.rechunk(own) if is_lazy(array) else da.from_array(array, own)
        array = da.broadcast_to(array, arrays[0].shape, chunks=merged)
        return da.overlap.overlap(array, dict(enumerate(depths)), boundary)

    front, back = (() if n is None else ((n,),) for n in (leading, trailing))
    ndim = len(front) + len(merged) + len(back)
    result = da.map_blocks(
        _on_block,
        *map(with_halo, arrays),
        function=function,
        sizes=merged,
        depths=depths,
        wraps=wraps,
        skipped=len(front),
        chunks=(*front, *merged, *back),
        new_axis=[0] * len(front) + [ndim - 1] * len(back),
        meta=np.empty((0,) * ndim, dtype),
        dtype=dtype,
    )
    return result.rechunk((*front, *chunks, *back))


def _on_block(
    *blocks: NDArray[Any],
    function: Callable[..., NDArray[Any]],
    sizes: Sequence[Sequence[int]],
    depths: Sequence[int],
    wraps: Sequence[bool],
    skipped: int,
    block_id: Sequence[int] = (),
) -> NDArray[Any]:
    region: Region = ()
    for index, extents, depth, wrap in zip(block_id[skipped:], sizes, depths, wraps, strict=False):
        start = depth if index or wrap else 0
        region += (slice(start, start + extents[index]),)
    return function(region, *blocks)


def _at_least(sizes: Sequence[int], least: int) -> tuple[int, ...]:
    """Merge neighbouring chunks until each has `least` samples, or one is left."""
    total, cuts = sum(sizes), [0]
    for cut in itertools.accumulate(sizes):
        if cut - cuts[-1] >= least and total - cut >= least:
            cuts.append(cut)
    return tuple(b - a for a, b in itertools.pairwise([*cuts, total]))
