"""Restore a photograph from gaps and gross errors, and draw completion.png."""

import numpy as np
from matplotlib.figure import Figure
from skimage import data

import corewolfe as cw

clean = data.brick()[:256, :256] / 255
generator = np.random.default_rng(0)
spoiled = np.where(
    generator.random(clean.shape) < 0.1, generator.integers(2, size=clean.shape), clean
)
spoiled[generator.random(clean.shape) < 0.5] = np.nan

level = np.nanmedian(spoiled)
pictures = {"half seen, a tenth of it wrong": spoiled}
for loss in ("squared", "absolute"):
    result = cw.solve(cw.MatrixCompletion(spoiled - level, radius=100, loss=loss))
    restored = level + (result.left * result.singular_values) @ result.right.T
    pictures[f"{loss} loss"] = restored
    error = abs(restored - clean).mean()
    print(f"{loss}: {result.status}, rank {len(result.coreset)}, mean error {error:.3f}")
pictures["original"] = clean

figure = Figure(figsize=(10, 2.8), layout="constrained")
for ax, (title, picture) in zip(figure.subplots(1, 4), pictures.items(), strict=True):
    ax.imshow(picture, cmap="gray", vmin=0.15, vmax=0.85)
    ax.set(title=title, xticks=[], yticks=[], facecolor="steelblue")
figure.savefig("completion.png", dpi=80)
