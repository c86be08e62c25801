"""Cut a cup, its saucer and the table apart from a few scribbles, and draw segmentation.png."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure
from skimage import data, draw

import corewolfe as cw

image = data.coffee()

# A stroke is a label and its corners, as (row, column). 0 is unmarked, and labels count from 1.
TABLE, SAUCER, CUP = 1, 2, 3
strokes = [
    (TABLE, [(15, 170), (15, 50), (250, 50), (385, 110)]),
    (TABLE, [(15, 420), (100, 520), (290, 510), (385, 420)]),
    (SAUCER, [(130, 135), (220, 95), (310, 130), (365, 220), (365, 330), (230, 465), (130, 435)]),
    (CUP, [(110, 180), (40, 240), (35, 340), (110, 398), (175, 330), (170, 230), (110, 180)]),
    (CUP, [(170, 195), (225, 250), (235, 300), (175, 385)]),
]
markers = np.zeros(image.shape[:2], int)
for label, corners in strokes:
    for start, end in pairwise(corners):
        for point in zip(*draw.line(*start, *end), strict=True):
            markers[draw.disk(point, 3, shape=markers.shape)] = label

problem = cw.MultiwayCut.from_image(image, markers, channel_axis=-1)
result = cw.solve(problem)
print(result)

figure = Figure(figsize=(5.4, 3.6), layout="constrained")
cw.plot.regions(problem, result, figure.add_subplot())
figure.savefig("segmentation.png", dpi=90)
