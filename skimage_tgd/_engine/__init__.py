"""Apply weights to arrays: dtypes, borders, gaps, threads and chunks."""

from ._blocks import Halos, is_lazy, map_with_halo
from ._correlate import correlate
from ._penalized import PenalizedFit
from ._reread import read_again
from ._source import MODES, Region, Source, shape_of, whole, within
from ._stencil import Stencil, cached_if_small
from ._thinning import STRONG, WEAK, Marks, count_sizes, link, steepest, thin, thinning_reach
from ._threads import checkpoint, run_tasks, usable_workers

__all__ = [
    "MODES",
    "STRONG",
    "WEAK",
    "Halos",
    "Marks",
    "PenalizedFit",
    "Region",
    "Source",
    "Stencil",
    "cached_if_small",
    "checkpoint",
    "correlate",
    "count_sizes",
    "is_lazy",
    "link",
    "map_with_halo",
    "read_again",
    "run_tasks",
    "shape_of",
    "steepest",
    "thin",
    "thinning_reach",
    "usable_workers",
    "whole",
    "within",
]
