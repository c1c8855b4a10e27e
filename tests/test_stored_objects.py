"""What a release stored must open whole in every later one.

To store this release's objects, run this file with the oldest dependencies that we support:
``python tests/test_stored_objects.py tests/pickles/VERSION.pickle``. Never replace a stored file.
"""

import pickle
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

from skimage_tgd import TGDDerivative, TGDFeatures, TGDPixelFeatures, filters, kernels
from skimage_tgd.operators import Operator, tgd_operator

STORED = sorted((Path(__file__).parent / "pickles").glob("*.pickle"))


def objects_to_store():
    """Yield each object, with the data that it is tried on."""
    rng = np.random.default_rng(0)
    signals, images = rng.random((2, 24)), rng.random((2, 9, 10))
    for kernel in [
        kernels.Gaussian(2.5),
        kernels.Linear(1.5),
        kernels.Exponential(4),
        kernels.Landau(2, 1.25),
        kernels.Weibull(0.7, 5),
        kernels.Lanczos(2),
        kernels.GaussianDerivative(2),
        kernels.Custom(np.cos),
    ]:
        yield kernel, signals
    yield tgd_operator((2, 3), order=2, ndim=2, spacing=(1, 2)), None
    yield tgd_operator(2, ndim=2, direction=(1, 2)), None
    for transformer, data in [
        (TGDFeatures(kernel=kernels.Landau(2)), signals),
        (TGDFeatures((1, 2), cells=2, channel_axis=1), images[:1, :4]),
        (TGDFeatures(), images),
        (TGDFeatures((1,), cells=1), rng.random((1, 5, 6, 7))),
        (TGDDerivative(2, order=2, coords=np.arange(24.0) ** 1.5), signals),
        (TGDPixelFeatures((1, 2), kernel="linear"), images[:1]),
    ]:
        yield transformer.fit(data), data


def behaviour(thing, data):
    """Return what an object says of itself, and the numbers that it gives."""
    if isinstance(thing, Operator):
        return [thing.order, thing.radius, len(thing.terms or ())], thing.weights
    if isinstance(thing, kernels.Kernel):
        return [thing.get_params()], filters.tgd_derivative(data, kernel=thing)
    clone(thing).fit(data)
    return thing.get_feature_names_out().tolist(), thing.transform(data)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_stored_objects_open_and_behave_as_they_did():
    assert STORED
    for path in STORED:
        records = pickle.loads(path.read_bytes())
        for thing, data, facts, numbers in records:
            now = behaviour(thing, data)
            assert now[0] == facts
            np.testing.assert_allclose(now[1], numbers, rtol=1e-6, atol=1e-7, err_msg=repr(thing))


if __name__ == "__main__":
    stored = [(thing, data, *behaviour(thing, data)) for thing, data in objects_to_store()]
    with open(sys.argv[1], "xb") as file:
        pickle.dump(stored, file, protocol=4)
