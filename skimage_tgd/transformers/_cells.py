"""The soft cells that features are pooled in."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray


def cell_weights(length: int, cells: int) -> NDArray[np.float64]:
    """Return each sample's share of each cell's mean, as a (cells, length) matrix.

    A cell is a triangle that ends at its neighbours' centres, so a small shift changes its mean
    little. It is integrated over each sample, so there may be more cells than samples.
    """
    if cells == 1:
        return np.full((1, length), 1 / length)
    edges = np.linspace(0, cells, length + 1) - (np.arange(cells)[:, None] + 0.5)
    edges = np.clip(edges, -1, 1)
    areas = np.diff(edges - edges * np.abs(edges) / 2, axis=1)
    return areas / areas.sum(axis=1, keepdims=True)


def in_each_cell(names: Sequence[str], cells: Sequence[int]) -> list[str]:
    """Repeat each name for each cell of a grid, in C order."""
    places = ["_".join(map(str, place)) for place in itertools.product(*map(range, cells))]
    return [f"{name}_cell{place}" for name in names for place in places]
