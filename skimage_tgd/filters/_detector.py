"""The passes of edge detection over one plane. Their results add up over its tiles and blocks."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._engine import STRONG, WEAK, Marks, Region, link, shape_of, thin, thinning_reach, within
from ._histogram import Histogram
from ._noise import (
    Floats,
    Noise,
    choose_sites,
    estimate_noise,
    known_quantiles,
    read_neighbourhoods,
)
from ._scaling import Extent, Scaling
from ._slopes import Plane, Sampler, Slopes
from ._thresholds import Thresholds, choose_thresholds, complete, step_response


class Passes(Protocol):
    """Runs the steps of `calibrate`: at once on a plane in memory, or lazily on blocks."""

    def sweep(self, step: Callable[..., Any], merge: Callable[..., Any], *known: Any) -> Any:
        """Return ``merge(step(block, *known) for block in blocks)``."""

    def call(self, step: Callable[..., Any], *known: Any) -> Any:
        """Return ``step(*known)``."""


class InMemory(NamedTuple):
    """The passes over a whole plane."""

    plane: Plane

    def sweep(self, step: Callable[..., Any], merge: Callable[..., Any], *known: Any) -> Any:
        return step(self.plane, *known)

    def call(self, step: Callable[..., Any], *known: Any) -> Any:
        return step(*known)


class Tally(NamedTuple):
    """What automatic thresholds are chosen from. The arrays end in the sampled sites."""

    sizes: Histogram
    neighbourhoods: Floats
    gradients: Floats

    @classmethod
    def merged(cls, parts: Iterable["Tally"]) -> "Tally":
        sizes, *sampled = zip(*parts, strict=True)
        return cls(Histogram.merged(sizes), *(np.concatenate(a, axis=-1) for a in sampled))


class Calibration(NamedTuple):
    """All that must be known of a whole plane before any part of it can be marked."""

    scaling: Scaling
    low: float  # in the units of `Slopes`
    high: float


class Detector(NamedTuple):
    """Finds the edges in the planes of one field."""

    sampler: Sampler
    thresholds: Thresholds

    def calibrate(self, passes: Passes) -> Any:
        """Return a plane's `Calibration`."""
        extent = passes.sweep(self.sampler.survey, Extent.merged)
        scaling = passes.call(self.sampler.scaling, extent)
        if self.thresholds.are_automatic:
            return passes.call(
                self._chosen, scaling, passes.sweep(self.tally, Tally.merged, scaling)
            )
        if not self.thresholds.are_quantiles:
            return passes.call(self._given, scaling)
        coarse = passes.sweep(self._count, Histogram.merged, scaling)
        fine = passes.sweep(self._count, Histogram.merged, scaling, coarse)
        return passes.call(self._ranked, scaling, coarse, fine)

    def tally(self, plane: Plane, scaling: Scaling) -> Tally:
        """Count the magnitudes, and sample the values and the gradients."""
        sampler = self.sampler

        def measure(tile: Region) -> Tally:
            slopes = sampler.slopes(plane, scaling, tile)
            sites = choose_sites(tile, sampler.shape, scaling.n_valid)
            counted = ~np.isnan(slopes.magnitude[sites])
            sites = tuple(index[counted] for index in sites)
            around = sampler.grown(tile, 1, 1)
            shifted = tuple(i + p.start for i, p in zip(sites, within(tile, around), strict=True))
            values = read_neighbourhoods(*plane.read(around), shifted, scaling.apply)
            at: Any = (..., *sites)
            gradients = slopes.gradients[at].astype(np.float64)
            return Tally(Histogram.coarse(slopes.magnitude), values, gradients)

        return Tally.merged(sampler.each_tile(measure, plane.box))

    def _count(self, plane: Plane, scaling: Scaling, coarse: Histogram | None = None) -> Histogram:
        """Count the magnitudes; given that count, count finely around the wanted quantiles."""
        if coarse is not None and not coarse.total:
            return coarse
        shares = [share for share in self.thresholds[:2] if share is not None]
        bins = None if coarse is None else coarse.bins_around(shares)

        def count(tile: Region) -> Histogram:
            magnitude = self.sampler.slopes(plane, scaling, tile).magnitude
            return Histogram.coarse(magnitude) if bins is None else Histogram.fine(magnitude, bins)

        return Histogram.merged(self.sampler.each_tile(count, plane.box))

    def _chosen(self, scaling: Scaling, tally: Tally) -> Calibration:
        if not tally.sizes.total:
            return Calibration(scaling, math.inf, math.inf)
        sampler = self.sampler
        drift = np.linalg.norm(np.nan_to_num(known_quantiles(tally.gradients, [0.5])[0]), 2)
        length = max(n * abs(step) for n, step in zip(sampler.shape, sampler.steps, strict=True))
        low, high = choose_thresholds(
            tally.sizes,
            _noise_of(tally, scaling),
            float(drift),
            sampler.operators,
            sampler.steps,
            scaling.span / length,
        )
        return self._settled(scaling, low, high)

    def _given(self, scaling: Scaling) -> Calibration:
        given = self.thresholds.scaled(scaling.exponent, self.sampler.unit)
        return self._settled(scaling, *complete(given.low, given.high))

    def _ranked(self, scaling: Scaling, coarse: Histogram, fine: Histogram) -> Calibration:
        if not coarse.total:
            return Calibration(scaling, math.inf, math.inf)
        values = (q if q is None else coarse.exact_quantile(q, fine) for q in self.thresholds[:2])
        return self._settled(scaling, *complete(*values))

    def _settled(self, scaling: Scaling, low: float, high: float) -> Calibration:
        """Keep rounding from making an edge, and from losing one that is just at a threshold."""
        least = scaling.work_rounding * step_response(self.sampler.operators)
        return Calibration(scaling, *((t or least) * (1 - 2e-6) for t in (low, high)))

    def _thinned(
        self, plane: Plane, known: Calibration, tile: Region, with_shifts: bool = False
    ) -> tuple[Marks, Slopes, Any, Region]:
        """Return the marks, slopes and shifts around a tile, and the tile's place in them."""
        has_gaps = plane.mask is not None or self.sampler.omit_nan
        box = self.sampler.grown(tile, *[thinning_reach(has_gaps)] * 2)
        slopes = self.sampler.slopes(plane, known.scaling, box)
        shifts = np.zeros_like(slopes.normal) if with_shifts else None
        marks = thin(
            slopes.magnitude,
            slopes.normal,
            known.low,
            known.high,
            steps=self.sampler.steps,
            gradients=slopes.gradients,
            laplacians=slopes.laplacians,
            shifts=shifts,
        )
        return marks, slopes, shifts, within(tile, box)

    def marks(self, plane: Plane, known: Calibration, out: Marks | None = None) -> Marks:
        """Return the weak and the strong edges in the plane's box, not yet linked."""
        result = np.empty(shape_of(plane.box), np.uint8) if out is None else out

        def mark(tile: Region) -> None:
            marks, _, _, inner = self._thinned(plane, known, tile)
            result[within(tile, plane.box)] = marks[inner]

        self.sampler.each_tile(mark, plane.box)
        if self.thresholds.are_automatic:
            _weaken_border(result, plane.box, self.sampler.shape)
        return result

    def edges(self, plane: Plane, out: NDArray[np.bool_]) -> None:
        """Fill a contiguous array with the edges of a whole plane."""
        marks = self.marks(plane, self.calibrate(InMemory(plane)), out.view(np.uint8))
        flat = link(marks).reshape(-1)
        for start in range(0, flat.size, 2**26):  # in pieces, so that Ctrl-C is heard
            flat[start : start + 2**26] //= STRONG

    def strength(self, plane: Plane, known: Calibration, out: NDArray[Any]) -> None:
        """Fill `out` with the thinned magnitude in the plane's box."""

        def fill(tile: Region) -> None:
            marks, slopes, _, inner = self._thinned(plane, known, tile)
            found, target = marks[inner] != 0, out[within(tile, plane.box)]
            target[...] = 0
            with np.errstate(over="ignore"):
                target[found] = self._strengths(plane, known, tile, slopes, inner, out.dtype, found)

        self.sampler.each_tile(fill, plane.box)

    def points(self, plane: Plane, dtype: np.dtype[Any]) -> list[Sequence[NDArray[Any]]]:
        """Return for each tile of a whole plane its edges' indices, shifts, normals, strengths."""
        known = self.calibrate(InMemory(plane))
        linked = link(self.marks(plane, known))

        def locate(tile: Region) -> Sequence[NDArray[Any]]:
            _, slopes, shifts, inner = self._thinned(plane, known, tile, with_shifts=True)
            found = np.nonzero(linked[tile] == STRONG)
            at = (..., *(index + part.start for index, part in zip(found, inner, strict=True)))
            normals = slopes.normal[at].astype(np.float64)
            uphill = (normals * slopes.gradients[at].sum(axis=0)).sum(axis=0) >= 0
            normals /= np.where(uphill, 1, -1) * np.hypot.reduce(np.abs(normals))
            indices = np.transpose(found) + [part.start for part in tile]
            strengths = self._strengths(plane, known, tile, slopes, inner, dtype, found)
            return indices, shifts[at].T, normals.T, strengths

        return self.sampler.each_tile(locate, plane.box)

    def _strengths(
        self,
        plane: Plane,
        known: Calibration,
        tile: Region,
        slopes: Slopes,
        inner: Region,
        dtype: np.dtype[Any],
        found: Any,
    ) -> Floats:
        """Return some magnitudes of a tile in the user's units, to the precision of `dtype`."""
        magnitude, scaling = slopes.magnitude[inner], known.scaling
        if dtype.itemsize > magnitude.itemsize:
            magnitude = self.sampler.slopes(plane, scaling._replace(dtype=dtype), tile).magnitude
        with np.errstate(over="ignore", under="ignore"):
            return np.ldexp(magnitude[found].astype(float) / self.sampler.unit, -scaling.exponent)


def _weaken_border(marks: Marks, box: Region, shape: Sequence[int]) -> None:
    """Let no edge start on the outermost samples, where less of the noise averages out."""
    for axis, (part, length) in enumerate(zip(box, shape, strict=True)):
        for end in (0, length - 1):
            if length > 4 and part.start <= end < part.stop:
                face = np.moveaxis(marks, axis, 0)[end - part.start, ...]
                np.minimum(face, np.uint8(WEAK), out=face)


def _noise_of(tally: Tally, scaling: Scaling) -> Noise:
    """Return the noise of a plane, the rounding of its type included."""
    noise = estimate_noise(tally.neighbourhoods)
    rounding = max(scaling.data_rounding, scaling.work_rounding)
    return noise._replace(quantum=max(noise.quantum, rounding))
