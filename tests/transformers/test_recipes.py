"""Each feature is what its name says. Stored models rely on these definitions."""

import functools
import itertools

import numpy as np
import pytest
from scipy import ndimage
from skimage import data, util
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skimage_tgd import TGDFeatures
from skimage_tgd.operators import tgd_operator

WAYS = (("back", "front"), ("up", "down"), ("left", "right"))


def named_features(sample, **options):
    transformer = TGDFeatures(**options)
    values = transformer.fit_transform([sample])[0]
    return dict(zip(transformer.get_feature_names_out(), values, strict=True))


def respond(values, radius, **options):
    weights = tgd_operator(radius, ndim=values.ndim, normalize="unit", **options).weights
    return ndimage.correlate(values, weights, mode="reflect")


def cell_means(name, values, cells):
    """Weigh by triangles, sampled finely within each pixel."""
    means = {}
    for place in np.ndindex((cells,) * values.ndim):
        tents = []
        for n, cell in zip(values.shape, place, strict=True):
            fine = (np.arange(n * cells * 2) + 0.5) / (n * 2)
            tents.append(np.maximum(1 - abs(fine - cell - 0.5), 0).reshape(n, -1).sum(axis=1))
        weights = functools.reduce(np.multiply.outer, tents)
        means[f"{name}_cell{'_'.join(map(str, place))}"] = np.average(values, weights=weights)
    return means


def direction_maps(gradient):
    """Peel each gradient: its smallest entry goes to the most diagonal direction, and so on."""
    ways, maps = WAYS[-len(gradient) :], {}
    for words in itertools.product(*(("", *way) for way in ways)):
        if any(words):
            maps["rise_" + "_".join(filter(None, words))] = np.zeros(gradient.shape[1:])
    for pixel in np.ndindex(gradient.shape[1:]):
        rest = gradient[(slice(None), *pixel)]
        while rest.any():
            least = np.abs(rest[rest != 0]).min()
            words = [way[int(part > 0)] for way, part in zip(ways, rest, strict=True) if part]
            maps["rise_" + "_".join(words)][pixel] = least
            rest = rest - least * np.sign(rest)
    return maps


def expected_at_radius(image, radius, cells):
    gradient = np.array([respond(image, radius, direction=axis) for axis in range(image.ndim)])
    lot, length = respond(image, radius, order=2), np.linalg.norm(gradient, axis=0)
    parts = {"lot_positive": np.maximum(lot, 0), "lot_negative": np.maximum(-lot, 0)}
    usual_length, usual_lot = (
        np.mean([*cell_means("", values, cells).values()]) for values in (length, abs(lot))
    )
    expected, spread = {}, abs(image - image.mean()).mean()
    for name, values in (direction_maps(gradient) | parts).items():
        usual = usual_lot if name in parts else usual_length
        means = cell_means(name, values, cells)
        expected |= {key: np.sqrt(mean / usual) for key, mean in means.items()}
        expected[f"{name}_contrast"] = np.sqrt(np.mean([*means.values()]))
        expected[f"{name}_share"] = expected[f"{name}_contrast"] / np.sqrt(usual)
        expected[f"{name}_per_spread"] = expected[f"{name}_contrast"] / np.sqrt(spread)

    words = [
        np.take(way, part > 0) for way, part in zip(WAYS[-image.ndim :], gradient, strict=True)
    ]
    sign = np.where(lot > 0, "lot_positive", "lot_negative")
    profile = [
        np.take(
            ["flat", "gentle", "steep", "sharp"], np.digitize(length / usual_length, [0.5, 1, 2])
        ),
        sign,
        np.where(abs(lot) > usual_lot, "strong", "weak"),
        np.where(image > image.mean(), "bright", "dark"),
    ]
    course = [
        *words,
        np.full(image.shape, "mostly"),
        np.choose(abs(gradient).argmax(axis=0), words),
        np.where(length > usual_length, "steep", "gentle"),
        sign,
    ]
    for planes in (profile, course):
        classes = ["_".join(pixel) for pixel in np.reshape(planes, (len(planes), -1)).T]
        expected |= {f"pixels_{c}": np.sqrt(classes.count(c) / image.size) for c in set(classes)}
    grades = {"at_least_gentle": 0.5, "at_least_steep": 1, "sharp": 2}
    traits = {word: length > times * usual_length for word, times in grades.items()}
    traits |= {"lot_positive": lot > 0, "strong": abs(lot) > usual_lot}
    traits["bright"] = image > image.mean()
    for count in range(1, 5):
        for chosen in itertools.combinations(traits, count):
            expected["all_pixels_" + "_".join(chosen)] = np.all(
                [*map(traits.get, chosen)], 0
            ).mean()
    return expected, {"gradient": length} | parts


@pytest.mark.parametrize("shape", [(11, 14), (5, 6, 7)])
def test_image_features_match_their_definitions(build, rng, shape):
    image, radii, cells = 50 + 10 * rng.random(shape), (1, 2), 2
    expected = cell_means("level", image, cells)
    level = image - image.mean()
    factors = {"bright": np.maximum(level, 0), "dark": np.maximum(-level, 0)}
    for radius in radii:
        features, maps = expected_at_radius(image, radius, cells)
        expected |= {f"r{radius}_{name}": value for name, value in features.items()}
        factors |= {f"r{radius}_{name}": values for name, values in maps.items()}
    for (first, a), (second, b) in itertools.product(factors.items(), repeat=2):
        expected[f"{first}_mean"] = np.sqrt(a.mean())
        expected[f"{first}_times_{second}"] = np.sqrt((a * b).mean() / (a.mean() * b.mean()))
        expected[f"{first}_against_{second}"] = a.mean() / (a.mean() + b.mean())

    features = named_features(image, radii=radii, cells=cells)
    assert all(name in expected or name[2:].startswith("_pixels_") for name in features)
    # What is left is the floor below which responses count as 0.
    wanted = [expected.get(name, 0) for name in features]
    np.testing.assert_allclose([*features.values()], wanted, atol=2e-3)


def test_signal_features_match_their_definitions(build, rng):
    signal = rng.normal(size=37).cumsum()
    level, slope, bend = (respond(signal, 3, order=order) for order in range(3))
    responses = {
        "slope": slope,
        "bend": bend,
        "slope_of_bend": respond(bend, 3),
        "bend_of_bend": respond(bend, 3, order=2),
        "slope_of_abs_slope": respond(abs(slope), 6),
        "slope_of_abs_bend": respond(abs(bend), 6),
    }
    percents = np.linspace(0, 100, 9)
    expected = cell_means("level", level, 8)
    expected |= {f"level_percentile{p:g}": np.percentile(level, p) for p in percents}
    for name, values in responses.items():
        for part, sign in (("positive", 1), ("negative", -1)):
            means = cell_means(f"{name}_{part}", np.maximum(sign * values, 0), 8)
            expected |= {key: np.sqrt(mean) for key, mean in means.items()}
        for p, value in zip(percents, np.percentile(values, percents), strict=True):
            expected[f"{name}_percentile{p:g}"] = np.sign(value) * np.sqrt(abs(value))
        expected[f"{name}_share_positive"] = np.mean(values > 0)
        expected[f"{name}_sign_changes"] = np.count_nonzero(np.diff(values > 0)) / signal.size
    signs = [
        "".join(column) for column in np.where(np.array([*responses.values()]) > 0, "p", "n").T
    ]
    for pattern in map("".join, itertools.product("np", repeat=6)):
        expected[f"signs_{pattern}"] = np.sqrt(signs.count(pattern) / signal.size)

    expected = {f"r3_{name}": value for name, value in expected.items()}
    assert named_features(signal, radii=3) == pytest.approx(expected)

    # Many channels get fewer of the same features, and their level in more cells.
    expected |= cell_means("r3_level", level, 32)
    expected |= {f"r3_level_percentile{p:g}": np.percentile(level, p) for p in np.arange(17) * 6.25}
    brief = named_features(np.tile(signal, (4, 1)), radii=3, cells=8, channel_axis=1)
    assert len(brief) == 4 * (32 + 17 + 2 * (16 + 5 + 2))
    assert brief == pytest.approx({name: expected[name.split("_", 1)[1]] for name in brief})


def held_out_accuracy(X, y):
    model = make_pipeline(TGDFeatures(), StandardScaler(), RidgeClassifier(100))
    return model.fit(X[::2], y[::2]).score(X[1::2], y[1::2])


def test_the_defaults_tell_shapes_apart():
    digits = load_digits()
    assert held_out_accuracy(digits.images, digits.target) > 0.97


def test_the_defaults_tell_textures_apart_without_their_contrast():
    pictures = (data.brick(), data.grass(), data.gravel())
    X = np.concatenate([util.view_as_blocks(p, (32, 32)).reshape(-1, 32, 32) for p in pictures])
    X = (X - X.mean(axis=(1, 2), keepdims=True)) / X.std(axis=(1, 2), keepdims=True)
    assert held_out_accuracy(X, np.arange(len(X)) // 256) > 0.97


def test_the_defaults_tell_signals_apart_wherever_they_start(rng):
    y = np.arange(120) // 60
    saw = (np.arange(100) / 20 + rng.random((120, 1))) % 1
    X = np.where(y[:, None], saw, 1 - saw) + rng.normal(0, 0.2, saw.shape)
    assert held_out_accuracy(X, y) > 0.95
