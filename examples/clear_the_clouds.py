"""Make a cloud-free composite of a year of scenes, block by block, and draw composite.png."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter
from skimage import data

import corewolfe as cw

# The scenes are simulated: one photograph under changing light, with clouds and their shadows.
rng = np.random.default_rng(0)
ground = data.coffee()[::2, ::2] / 255
DATES = 24
weather = gaussian_filter(rng.standard_normal((DATES, *ground.shape[:2], 1)), (0, 9, 9, 0))
cloud = np.clip(2 * weather / weather.std() - 1, 0, 1)
shadow = np.roll(cloud, 12, axis=2)
lit = ground * rng.normal(1, 0.03, (DATES, 1, 1, 3)) * (1 - 0.6 * shadow)
seen = (1 - cloud) * lit + cloud
# A cloud mask finds the thick cloud. The median copes with the haze and shadow that it misses.
masked = np.where(cloud == 1, np.nan, seen).astype(np.float32)

scenes = xr.DataArray(masked, dims=("time", "y", "x", "band")).chunk(y=100, x=100)
median, objective, bound, converged = xr.apply_ufunc(
    cw.geometric_medians,
    scenes,
    input_core_dims=[["time", "band"]],
    output_core_dims=[["band"], [], [], []],
    dask="allowed",
)
composite = xr.Dataset({"median": median, "converged": converged}).compute()
print(f"{int(composite['converged'].sum())} of {converged.size} pixels converged")

figure = Figure(figsize=(7.2, 2.7), layout="constrained")
pictures = {"One scene": seen[0], f"The median of {DATES} scenes": composite["median"]}
for axes, (title, picture) in zip(figure.subplots(1, 2), pictures.items(), strict=True):
    axes.imshow(np.clip(picture, 0, 1))
    axes.set(title=title, xticks=[], yticks=[])
figure.savefig("composite.png", dpi=80)
