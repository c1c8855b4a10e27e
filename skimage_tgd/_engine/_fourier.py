"""The path for large windows: correlation by FFT, block by block (overlap-save)."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._source import Region, Source, shape_of, within
from ._stencil import Stencil
from ._stream import stream
from ._threads import run_tasks

_BLOCK_SAMPLES = 2**18
_MOST_SAMPLES = 2**24  # one transform must end soon enough for Ctrl-C
_TRANSFORM_COST = 2.2  # per sample and axis, in the units of _stream.py


def _block_shape(window: tuple[int, ...], shape: tuple[int, ...]) -> list[int]:
    """Return the extent of a block's results: long beside the window, then filled with lines."""
    n_filtered = sum(extent > 1 for extent in window)
    least = round(_BLOCK_SAMPLES ** (1 / n_filtered))
    for stretch in (8, 4, 2, 1):
        block = [
            min(n, max(stretch * extent, least)) if extent > 1 else 1
            for n, extent in zip(shape, window, strict=True)
        ]
        if _padded_size(block, window) <= _MOST_SAMPLES:
            break
    for axis in reversed(range(len(shape))):
        if window[axis] == 1:
            block[axis] = min(shape[axis], max(_BLOCK_SAMPLES // _padded_size(block, window), 1))
            block[axis] -= block[axis] % 16 if 16 < block[axis] < shape[axis] else 0
        else:
            block[axis] = -(-shape[axis] // -(-shape[axis] // block[axis]))
    return block


def _padded_size(block: Sequence[int], window: Sequence[int]) -> int:
    return math.prod(n + extent - 1 for n, extent in zip(block, window, strict=True))


def fourier_cost(
    window: tuple[int, ...], count: int, shape: tuple[int, ...], itemsize: int
) -> float:
    """Estimate the time for `count` stencils with this window."""
    block = _block_shape(window, shape)
    padded = _padded_size(block, window)
    blocks = math.prod(shape) / math.prod(block)
    transforms = blocks * (1 + count) + count * math.prod(window) / padded
    n_filtered = sum(extent > 1 for extent in window)
    # SciPy vectorises across lines, so a block of one line is slower.
    lone_line = 2.5 if padded == max(block) + max(window) - 1 else 1
    return 2e5 + _TRANSFORM_COST * lone_line * transforms * padded * n_filtered * itemsize / 4


@functools.cache
def _identity(ndim: int) -> tuple[Stencil]:
    return (Stencil.along(0, ndim, np.ones(1)),)


def fourier(
    source: Source,
    stencils: tuple[Stencil, ...],
    outs: Sequence[NDArray[Any]],
    region: Region,
    dtype: np.dtype[Any],
    workers: int | None,
) -> None:
    """Fill `outs` for `region` of a source without gaps."""
    from scipy import fft  # slow to import, and seldom needed

    first = stencils[0]
    axes, block = first.axes, _block_shape(first.shape, shape_of(region))
    lengths = [fft.next_fast_len(block[k] + first.shape[k] - 1, real=True) for k in axes]
    padded = list(block)
    for axis, length in zip(axes, lengths, strict=True):
        padded[axis] = length
    spectra = [
        fft.rfftn(s.weights().reshape(s.shape), lengths, axes)
        .conj()
        .astype(np.result_type(dtype, 1j))
        for s in stencils
    ]

    def run(corner: tuple[int, ...]) -> None:
        part = tuple(
            slice(at, min(at + n, r.stop)) for at, n, r in zip(corner, block, region, strict=True)
        )
        needed = tuple(
            slice(p.start - before, p.stop + after)
            for p, before, after in zip(part, first.before, first.after, strict=True)
        )
        samples = np.zeros(padded, dtype)
        stream(source, _identity(len(block)), [samples[within(needed, needed)]], needed, dtype)
        spectrum = fft.rfftn(samples, axes=axes)
        targets = [out[within(part, region)] for out in outs]
        for target, weights in zip(targets, spectra, strict=True):
            with np.errstate(all="ignore"):
                result = fft.irfftn(spectrum * weights, lengths, axes, overwrite_x=True)
            # A NaN or an overflow has spoilt whole lines, and must spoil only its windows.
            if not np.isfinite(result).all():
                return stream(source, stencils, targets, part, dtype)
            target[...] = result[within(part, part)]

    starts = (range(r.start, r.stop, n) for r, n in zip(region, block, strict=True))
    run_tasks(run, itertools.product(*starts), workers)
