"""The features of images and volumes: shape in cells, and texture over the whole sample."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import check_dense_size, check_radius
from .._engine import Source, Stencil, _pool
from .._engine._source import whole
from .._engine._stream import stream
from ._base import labelled
from ._cells import cell_weights, in_each_cell

_FLOOR = 1e-5  # of a sample's span: smaller responses may be rounding, and count as 0
_TINY = np.float32(1e-12)
_BLOCK_PIXELS = 2**18
_WAYS = (("back", "", "front"), ("up", "", "down"), ("left", "", "right"))


class ImageRecipe:
    """Describes each image of a stack by itself, in single precision whatever its dtype."""

    def __init__(
        self, radii: Sequence[Any], cells: tuple[int, ...], make: Callable[..., Stencil]
    ) -> None:
        self.radii, self.cells, self.ndim = radii, cells, len(cells)
        self.stencils = []
        for radius in radii:
            window = check_radius(radius, self.ndim)
            check_dense_size(window, "TGDFeatures")
            options = [{"direction": axis} for axis in range(self.ndim)] + [{"order": 2}]
            self.stencils.append(tuple(make(window, self.ndim, **option) for option in options))

        # The maps that are multiplied, numbered as `mean_products` does.
        signed = ["level"] + [name for r in radii for name in labelled(["lot"], r)]
        self.maps = ["one"] + [name for r in radii for name in labelled(["gradient"], r)]
        self.maps += [f"{name}_{sign}" for name in signed for sign in ("positive", "negative")]
        opposites = {(k, k + 1) for k in range(1 + len(radii), len(self.maps), 2)}
        pairs = itertools.combinations_with_replacement(range(1, len(self.maps)), 2)
        self.products = [pair for pair in pairs if pair not in opposites]
        self.ratios = list(itertools.combinations(range(1, len(self.maps)), 2))

    @staticmethod
    def auto_radii(shape: tuple[int, ...]) -> tuple[int, ...]:
        """Return two radii for shape, which follow the size, and thirds down to 1 for texture."""
        radii = [3 * min(max(1, round(min(shape) / 28)), 256 if len(shape) == 2 else 32)]
        while radii[0] > 1:
            radii.insert(0, round(radii[0] / 3))
        return tuple(radii)

    def block_size(self, shape: tuple[int, ...]) -> int:
        """Return how many images of this shape to describe at once."""
        halo = np.max([stencils[0].before[:-1] for stencils in self.stencils], axis=0)
        size = max(math.prod(map(int, shape + halo)), math.prod(self.cells) * 4)
        count = _BLOCK_PIXELS // size
        # Many small images fill the vectors side by side; large ones do better by their own rows.
        return count // 32 * 32 or 1

    def names(self) -> list[str]:
        """Return the features' names, in the order of `describe`."""
        ways = _WAYS[-self.ndim :]
        steps = ["_".join(filter(None, way)) for way in itertools.product(*ways)]
        parts = [f"rise_{step}" for step in steps if step] + ["lot_positive", "lot_negative"]
        quadrants = itertools.product(*(way[::2] for way in ways))
        sectors = [f"{'_'.join(way)}_mostly_{main}" for way in quadrants for main in way]
        signs = ("lot_negative", "lot_positive")
        grades = ("flat", "gentle", "steep", "sharp")
        profiles = itertools.product(grades, signs, ("weak", "strong"), ("dark", "bright"))
        courses = itertools.product(sectors, ("gentle", "steep"), signs)
        per_radius = in_each_cell(parts, self.cells)
        per_radius += [f"{part}_{statistic}" for statistic in ("size", "share") for part in parts]
        per_radius += ["pixels_" + "_".join(words) for words in (*profiles, *courses)]
        return [
            *(name for radius in self.radii for name in labelled(per_radius, radius)),
            *(f"{name}_mean" for name in self.maps[1:]),
            *(f"{self.maps[i]}_times_{self.maps[j]}" for i, j in self.products),
            *(f"{self.maps[i]}_against_{self.maps[j]}" for i, j in self.ratios),
            *in_each_cell(["level"], self.cells),
        ]

    def describe(self, images: NDArray[Any]) -> Iterator[NDArray[Any]]:
        """Yield the features of a stack, in groups of shape (images, features)."""
        count, shape, n_radii = len(images), images.shape[1:], len(self.radii)
        weights = list(map(cell_weights, shape, self.cells))
        # With the images side by side along the last axis, small ones still fill the vectors.
        planes = np.empty((1 + 2 * n_radii + self.ndim, *shape, count), np.float32)
        signed, lengths, gradient = np.split(planes, [1 + n_radii, 1 + 2 * n_radii])
        level = signed[0]
        means, spans = _pool.standardize(images, level)
        source = Source(level, ("reflect",) * level.ndim)

        for stencils, lot, length in zip(self.stencils, signed[1:], lengths, strict=True):
            # Always the one path: another, chosen by the block's size, would round differently.
            stream(source, stencils, [*gradient, lot], whole(level.shape), level.dtype)
            pooled = _pool.pool_directions(gradient, lot, weights, _FLOOR, length)
            pooled = pooled.reshape(len(pooled), -1, count)
            sizes = _pool.pool(pooled, [cell_weights(pooled.shape[1], 1)], axis=1)[:, 0]
            typical = np.stack([sizes[-1], sizes[-3] + sizes[-2]])
            yield from _shape_features(pooled[:-1], sizes[:-1], typical, spans)
            counts = _pool.count_patterns(gradient, length, lot, level, typical, _FLOOR)
            yield from _pattern_features(counts, math.prod(shape))

        singles = [(0, k) for k in range(1, len(self.maps))]
        moments = _pool.mean_products(lengths, signed, singles + self.products, _FLOOR)
        sizes, products = moments[: len(singles)], moments[len(singles) :]
        yield np.sqrt(sizes * spans).T
        first, second = sizes[np.transpose(self.products) - 1] + _TINY
        yield np.sqrt(products / (first * second)).T
        first, second = sizes[np.transpose(self.ratios) - 1] + _TINY
        yield (first / (first + second)).T
        yield (means + spans * _pool.pool(level, weights, axis=0).reshape(-1, count)).T


def _shape_features(
    pooled: NDArray[Any], sizes: NDArray[Any], typical: NDArray[Any], spans: NDArray[Any]
) -> Iterator[NDArray[Any]]:
    """Yield each map in its cells, free of contrast; then its mean, with contrast and without.

    Square roots keep a few strong responses from outweighing the many weak ones.
    """
    gains = 1 / (typical.repeat([len(pooled) - 2, 2], axis=0) + _TINY)
    pooled *= gains[:, None]
    yield np.sqrt(pooled, out=pooled).reshape(-1, len(spans)).T
    yield np.sqrt(sizes * spans).T
    yield np.sqrt(sizes * gains).T


def _pattern_features(counts: NDArray[Any], size: int) -> Iterator[NDArray[Any]]:
    """Yield the share of pixels of each profile, which ignores direction, and of each course."""
    counts = np.moveaxis(counts, 0, -1).astype(np.float64, order="C")
    profiles = counts.sum(axis=0)
    courses = counts.reshape(len(counts), 2, 2, 2, 4, -1).sum(axis=4).sum(axis=2)
    for table in (profiles, courses):
        yield np.sqrt(table.reshape(-1, table.shape[-1]) / size).T
