"""Segment a noisy generated image with a Potts model, and draw segmentation.png."""

import numpy as np
import scipy.sparse as sp
from matplotlib.figure import Figure

import corewolfe as cw

side, levels = 96, np.arange(4)
y, x = np.mgrid[:side, :side] / side
truth = np.select(
    [np.hypot(x - 0.3, y - 0.35) < 0.2, (abs(x - 0.72) < 0.14) & (y > 0.2), y > 0.75], [3, 2, 1]
)
image = truth + np.random.default_rng(0).normal(0, 0.6, truth.shape)

path = sp.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
unary = (image.reshape(-1, 1) - levels) ** 2
result = cw.solve(cw.MultiwayCut(0.7 * sp.kronsum(path, path), None, unary=unary))
print(result)

figure = Figure(figsize=(7.5, 2.7), layout="constrained")
pictures = {
    "noisy image": image,
    "nearest level": unary.argmin(axis=1),
    "certified cut": result.labels,
}
for ax, (title, picture) in zip(figure.subplots(1, 3), pictures.items(), strict=True):
    ax.imshow(picture.reshape(side, side), cmap="gray", vmin=-0.5, vmax=3.5)
    ax.set(title=title, xticks=[], yticks=[])
figure.savefig("segmentation.png", dpi=90)
