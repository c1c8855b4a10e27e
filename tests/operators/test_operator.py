"""Operators as values, their spectra, and the factory's cache."""

import pickle
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skimage_tgd import kernels
from skimage_tgd.operators import _cache, _factory, tgd_operator

OPERATORS = [
    tgd_operator(4, order=0),
    tgd_operator(4),
    tgd_operator(4, order=2, spacing=0.5),
    tgd_operator((2, 0, 3), ndim=3, order=(1, 0, 1)),
    tgd_operator((2, 3), ndim=2, order=2),
    tgd_operator((2, 3), ndim=2, order=2, kernel="linear"),
    tgd_operator((1, 2, 3), ndim=3, direction=(1, 2, 3)),
]
EACH = pytest.mark.parametrize("op", OPERATORS, ids=repr)


@EACH
def test_operator_cannot_be_changed(op):
    for array in (op.weights, *(factor for term in op.terms or () for factor in term)):
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    with pytest.raises(AttributeError):
        op.radius = (1,)


@EACH
def test_pickle_holds_plain_data_and_restores_an_equal_operator(op):
    stored = pickle.dumps(op, protocol=2)
    assert b"numpy" not in stored
    assert b"._" not in stored
    copy = pickle.loads(stored)
    assert hash(copy) == hash(op)
    assert [other for other in OPERATORS if other == copy] == [op]
    assert_array_equal(copy.weights, op.weights)
    assert not copy.weights.flags.writeable


@EACH
def test_frequency_response_is_the_response_to_a_wave(op):
    frequencies = np.random.default_rng(0).uniform(-0.5, 0.5, (op.ndim, 5))
    offsets = np.indices(op.weights.shape).reshape(op.ndim, -1).T - op.radius
    expected = op.weights.ravel() @ np.exp(2j * np.pi * offsets @ frequencies)
    assert_allclose(op.frequency_response(*frequencies), expected, atol=1e-13)
    assert op.frequency_response(*np.ix_(*frequencies)).shape == (5,) * op.ndim
    assert_allclose(op.frequency_response(*frequencies[:, 0]), expected[0], atol=1e-13)


@pytest.mark.parametrize("order", [0, 1, 2])
def test_slow_waves_get_the_true_derivative(order):
    response = tgd_operator(6, order=order).frequency_response(1e-4)
    assert_allclose(response, (2j * np.pi * 1e-4) ** order, rtol=1e-5)


def test_bad_frequencies_are_refused():
    with pytest.raises(ValueError, match="each of the 2 axes"):
        tgd_operator(2, ndim=2, order=2).frequency_response([0.1, 0.2])
    with pytest.raises(ValueError, match="finite"):
        tgd_operator(2).frequency_response(np.nan)


@EACH
def test_noise_gain_is_the_norm_of_the_weights(op):
    assert_allclose(op.noise_gain, np.linalg.norm(op.weights))


def test_huge_separable_operator_works_but_has_no_dense_weights():
    op = tgd_operator(100, ndim=6, order=2)
    assert 0 < op.noise_gain < 1
    assert_allclose(op.frequency_response(*[0] * 6), 0, atol=1e-15)
    with pytest.raises(ValueError, match="Use a smaller radius"):
        _ = op.weights


@pytest.mark.parametrize("kernel", ["linear", kernels.Landau(2)])
def test_equal_calls_share_one_operator(kernel):
    def make():
        return tgd_operator([2, 3], ndim=2, direction=np.array([1.0, 2]), kernel=kernel)

    make()  # may fill the cache, which then starts afresh
    assert make() is make()


def test_changed_kernel_or_function_never_gets_stale_weights():
    kernel = kernels.Exponential(2)

    class Decay(list):  # unhashable, and with state
        def __call__(self, u):
            return np.exp(-self[0] * u)

    function = Decay([2])
    for rate in (2, 7):
        kernel.set_params(truncate=rate)
        function[0] = rate
        expected = np.exp(-rate / 3.5)
        for given in (kernel, function, kernels.Custom(function)):
            weights = tgd_operator(3, kernel=given).weights
            assert_allclose(weights[5] / weights[4], expected)


@pytest.mark.parametrize(("good", "bad"), [(1, True), (1, 1.0), ((1,), (1.0,)), ((1,), (True,))])
def test_cache_does_not_let_an_equal_but_invalid_argument_through(good, bad):
    tgd_operator(good)
    with pytest.raises(TypeError, match="radius="):
        tgd_operator(bad)


def test_cache_is_bounded(monkeypatch):
    monkeypatch.setattr(_cache, "MAX_BYTES", 100_000)
    monkeypatch.setattr(_factory, "_cached_build", _cache.OperatorCache(_factory._build))
    references = [weakref.ref(tgd_operator(radius)) for radius in range(1000, 1020)]
    alive = [ref() for ref in references if ref() is not None]
    assert 0 < sum(op.weights.nbytes for op in alive) <= 100_000


def test_large_dense_weights_are_not_kept_by_the_cache():
    op = tgd_operator(200, ndim=2, direction=0)
    weights = op.weights
    assert op.weights is weights
    reference = weakref.ref(weights)
    del weights
    assert reference() is None
