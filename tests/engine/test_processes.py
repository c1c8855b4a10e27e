"""Threads, fork, Ctrl-C, memory and imports."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import skimage_tgd
from skimage_tgd import filters
from skimage_tgd._engine import checkpoint, run_tasks, usable_workers

IMAGE = np.random.default_rng(0).random((701, 903), dtype=np.float32)


def python(script, flag="-P", **options):
    """Run a script. -P keeps a checkout in the current folder from hiding the installed package."""
    command = [sys.executable, flag, "-c", script]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)


@pytest.mark.parametrize(
    "options",
    [{}, {"kernel": "linear"}, {"radius": 300}, {"mask": IMAGE > 0.001, "mode": "fit"}],
)
@pytest.mark.parametrize("function", [filters.tgd_laplace, filters.tgd_gradient])
def test_any_number_of_workers_gives_the_same_bits(build, function, options):
    options = {"radius": 6} | options
    expected = function(IMAGE, workers=1, **options)
    for workers in (2, 7, None):
        assert function(IMAGE, workers=workers, **options).tobytes() == expected.tobytes()


def test_calls_from_many_threads_give_the_same_bits():
    def job(radius):
        return filters.tgd_gradient(IMAGE, radius, workers=2).tobytes()

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(job, [4, 5] * 8)) == [job(4), job(5)] * 8


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_gives_the_same_bits():
    expected = filters.tgd_gradient(IMAGE, 9, workers=2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        result = pool.apply_async(filters.tgd_gradient, (IMAGE, 9), {"workers": 2}).get(120)
    assert result.tobytes() == expected.tobytes()


def test_small_arrays_start_no_threads(monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (started.append(1), start(self)))
    filters.tgd_gradient(IMAGE[:100, :100], workers=4)
    assert not started
    filters.tgd_gradient(IMAGE, 9, workers=2)
    assert started


def test_omp_num_threads_caps_the_workers(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert usable_workers() == 1
    monkeypatch.setenv("OMP_NUM_THREADS", "100000")
    assert usable_workers() <= os.cpu_count()


def test_a_failed_task_stops_the_others():
    both_running = threading.Barrier(2)

    def task(fails):
        both_running.wait()
        while not fails:
            checkpoint()
        raise KeyError("first")

    with pytest.raises(KeyError, match="first"):
        run_tasks(task, [False, True], 2)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_stops_a_call_that_would_take_hours(workers):
    script = f"""
import os, signal, threading, numpy as np
from skimage_tgd.filters import tgd_laplace
signal.signal(signal.SIGINT, signal.default_int_handler)
image = np.random.default_rng(0).random((3000, 3000))
timer = threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT))
try:
    timer.start()
    tgd_laplace(image, 200, mask=image > 0.1, workers={workers})
except KeyboardInterrupt:
    timer.join()
    print("threads left:", threading.active_count())
"""
    assert python(script).stdout.strip() == "threads left: 1"


def test_a_result_too_large_for_memory_is_a_memory_error():
    with pytest.raises(MemoryError):
        filters.tgd_laplace(np.broadcast_to(np.uint8(1), (2**25, 2**25)))


def test_filters_load_no_heavy_library():
    script = """
import sys, numpy as np
from skimage_tgd import filters
for name in filters.__all__:
    getattr(filters, name)
filters.tgd_edges(filters.tgd_gradient(np.eye(9)))
print(sorted({"sklearn", "matplotlib", "dask", "pandas", "xarray"} & set(sys.modules)))
"""
    assert python(script).stdout.strip() == "[]"


def test_the_baseline_build_can_be_chosen():
    script = "from skimage_tgd._engine import _core; print(_core.native.__name__)"
    output = python(script, env=os.environ | {"SKIMAGE_TGD_BUILD": "baseline"}).stdout
    assert output.strip().endswith("_baseline")


def test_a_missing_core_says_what_to_do(tmp_path):
    sources = Path(skimage_tgd.__file__).parent
    shutil.copytree(sources, tmp_path / "skimage_tgd", ignore=shutil.ignore_patterns("*.so"))
    # Without the site module, an editable install cannot supply its core.
    script = f"import sys; sys.path += {sys.path!r}; from skimage_tgd.filters import tgd_smooth"
    assert "pip install -e ." in python(script, "-S", cwd=tmp_path).stderr
