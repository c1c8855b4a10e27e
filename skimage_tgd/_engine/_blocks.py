"""Filter Dask arrays lazily, block by block. Dask is imported only once one is seen."""

import itertools
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._source import Region


def is_lazy(array: object) -> bool:
    """Tell whether `array` is a Dask array."""
    return isinstance(array, getattr(sys.modules.get("dask.array"), "Array", ()))


@dataclass(frozen=True)
class Halos:
    """How an array is cut into blocks that overlap; each field has one entry per axis."""

    sizes: tuple[tuple[int, ...], ...]  # of the blocks, without their halos
    depths: tuple[int, ...]
    wraps: tuple[bool, ...]

    @classmethod
    def of(cls, array: Any, halo: Sequence[int], modes: Sequence[str]) -> "Halos":
        """Keep the chunks of a Dask array, but merge those that are no longer than the halo."""
        sizes = tuple(_at_least(c, depth + 1) for c, depth in zip(array.chunks, halo, strict=True))
        depths = tuple(depth if len(c) > 1 else 0 for c, depth in zip(sizes, halo, strict=True))
        return cls(sizes, depths, tuple(mode == "wrap" for mode in modes))

    def add_to(self, array: Any) -> Any:
        """Return the lazy blocks of an array, whose axes of length 1 are broadcast."""
        import dask.array as da

        own = tuple(c if n == sum(c) else n for c, n in zip(self.sizes, array.shape, strict=True))
        array = array.rechunk(own) if is_lazy(array) else da.from_array(array, own)
        array = da.broadcast_to(array, tuple(map(sum, self.sizes)), chunks=self.sizes)
        boundary = {axis: "periodic" if wrap else "none" for axis, wrap in enumerate(self.wraps)}
        return da.overlap.overlap(array, dict(enumerate(self.depths)), boundary)

    def box(self, block_id: Sequence[int]) -> Region:
        """Return where a block, without its halo, lies in the array."""
        pairs = zip(block_id, self.sizes, strict=False)
        return tuple(slice(sum(sizes[:index]), sum(sizes[: index + 1])) for index, sizes in pairs)

    def region(self, block_id: Sequence[int]) -> Region:
        """Return the part of a block that is not halo."""
        region: Region = ()
        for axis, sizes in enumerate(self.sizes):
            start = self.depths[axis] if block_id[axis] or self.wraps[axis] else 0
            region += (slice(start, start + sizes[block_id[axis]]),)
        return region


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

    chunks, halos = arrays[0].chunks, Halos.of(arrays[0], halo, modes)
    front, back = (() if n is None else ((n,),) for n in (leading, trailing))
    ndim = len(front) + len(chunks) + len(back)
    result = da.map_blocks(
        _on_block,
        *map(halos.add_to, arrays),
        function=function,
        halos=halos,
        skipped=len(front),
        chunks=(*front, *halos.sizes, *back),
        new_axis=[0] * len(front) + [ndim - 1] * len(back),
        meta=np.empty((0,) * ndim, dtype),
        dtype=dtype,
    )
    return result.rechunk((*front, *chunks, *back))


def _on_block(
    *blocks: NDArray[Any],
    function: Callable[..., NDArray[Any]],
    halos: Halos,
    skipped: int,
    block_id: Sequence[int] = (),
) -> NDArray[Any]:
    return function(halos.region(block_id[skipped:]), *blocks)


def _at_least(sizes: Sequence[int], least: int) -> tuple[int, ...]:
    """Merge neighbouring chunks until each has `least` samples, or one is left."""
    total, cuts = sum(sizes), [0]
    for cut in itertools.accumulate(sizes):
        if cut - cuts[-1] >= least and total - cut >= least:
            cuts.append(cut)
    return tuple(b - a for a, b in itertools.pairwise([*cuts, total]))
