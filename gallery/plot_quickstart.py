"""
Quick start
===========

Three filters on a photograph, and a classifier of digits whose kernel and radii are chosen by a
grid search.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from skimage import data
from sklearn.datasets import load_digits
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skimage_tgd import TGDFeatures, filters

X, y = load_digits(return_X_y=True)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)
model = make_pipeline(TGDFeatures(image_shape=(8, 8)), StandardScaler(), RidgeClassifier(100))
grid = {
    "tgdfeatures__kernel": ["gaussian", "linear", "exponential"],
    "tgdfeatures__radii": [(1, 2), (1, 3), (2, 4)],
}
search = GridSearchCV(model, grid, cv=3).fit(X_train, y_train)
print(f"Best parameters: {search.best_params_}")
print(f"Held-out accuracy on the digits: {search.score(X_test, y_test):.3f}")

image = data.camera()
gradient = filters.tgd_gradient(image, radius=3)
laplacian = filters.tgd_laplace(image, radius=6)
edges = filters.tgd_edges(image, radius=6)

limit = np.quantile(np.abs(laplacian), 0.99)
panels = {
    "Photograph": (image, {"cmap": "gray"}),
    "tgd_gradient": (gradient, {"cmap": "magma", "vmax": np.quantile(gradient, 0.995)}),
    "tgd_laplace": (laplacian, {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}),
    "tgd_edges": (edges, {"cmap": "gray_r"}),
}
fig, axes = plt.subplots(2, 2, figsize=(9, 9.4), layout="constrained")
for ax, (title, (picture, style)) in zip(axes.flat, panels.items(), strict=True):
    ax.imshow(picture, **style)
    ax.set(title=title, xticks=[], yticks=[])

if fig.canvas.required_interactive_framework is None:  # there is no screen
    path = Path("tgd_quickstart.png").resolve()
    fig.savefig(path)
    print(f"Saved the picture as {path}")
else:
    plt.show()
