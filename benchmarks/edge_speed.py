"""Time tgd_edges beside the Canny detectors of scikit-image and OpenCV, on one thread.

Usage: python benchmarks/edge_speed.py
"""

import cv2
import numpy as np
from skimage import color, data, feature, transform, util
from timing import best_times, print_header, print_row

from skimage_tgd import filters

SIZE, RADIUS = 2048, 6
SIGMA = (RADIUS + 0.5) / 3  # the Gaussian that fills the same window
EDGE_SHARE = 0.9  # given thresholds are this quantile of each detector's own magnitude


def images():
    yield "camera, tiled", np.tile(data.camera(), (4, 4))
    retina = transform.resize(color.rgb2gray(data.retina()), (SIZE, SIZE))
    yield "retina, enlarged", util.img_as_ubyte(retina)
    yield "grass, tiled", np.tile(data.grass(), (4, 4))
    yield "white noise", np.random.default_rng(0).integers(0, 256, (SIZE, SIZE), np.uint8)


def blurred(image):
    return cv2.GaussianBlur(image, (2 * RADIUS + 1,) * 2, SIGMA)


def compare(name, ours, theirs):
    our_time, their_time = best_times(ours, theirs)
    times = (f"{1e3 * time:.1f}" for time in (our_time, their_time))
    shares = (f"{np.mean(detect() > 0):.1%}" for detect in (ours, theirs))
    print_row(name, *times, f"{their_time / our_time:.2f}×", " / ".join(shares))


def automatic(name, image):
    compare(
        name,
        lambda: filters.tgd_edges(image, RADIUS, workers=1),
        lambda: feature.canny(image, SIGMA),
    )


def given(name, image):
    high = np.quantile(filters.tgd_gradient(image, RADIUS), EDGE_SHARE)
    slopes = (cv2.Sobel(blurred(image), cv2.CV_32F, *order) for order in ((0, 1), (1, 0)))
    their_high = float(np.quantile(np.hypot(*slopes), EDGE_SHARE))
    compare(
        name,
        lambda: filters.tgd_edges(image, RADIUS, high_threshold=high, workers=1),
        lambda: cv2.Canny(blurred(image), 0.6 * their_high, their_high),
    )


if __name__ == "__main__":
    cv2.setNumThreads(1)
    for title, peer, run in [
        ("Automatic thresholds", "feature.canny", automatic),
        ("Given thresholds", "GaussianBlur + Canny", given),
    ]:
        print_header(title, "tgd_edges, ms", f"{peer}, ms", "Speed-up", "Marked")
        for name, image in images():
            run(name, image)
