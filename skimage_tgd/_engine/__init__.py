"""Apply weights to arrays: dtypes, borders, gaps, threads and chunks."""

from ._blocks import is_lazy, map_with_halo
from ._correlate import correlate
from ._source import MODES, Region, Source
from ._stencil import Stencil, cached_if_small
from ._threads import checkpoint, run_tasks, usable_workers

__all__ = [
    "MODES",
    "Region",
    "Source",
    "Stencil",
    "cached_if_small",
    "checkpoint",
    "correlate",
    "is_lazy",
    "map_with_halo",
    "run_tasks",
    "usable_workers",
]
