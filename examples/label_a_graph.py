"""Label a graph of three communities from a fifth of its nodes."""

import numpy as np
import scipy.sparse as sp

import corewolfe as cw

generator = np.random.default_rng(0)
truth = np.arange(300) % 3
linked = np.triu(generator.random((300, 300)) < np.where(truth[:, None] == truth, 0.1, 0.002), 1)
seeds = np.where(np.arange(300) < 60, truth, -1)

result = cw.solve(cw.MultiwayCut(sp.csr_array(linked | linked.T), seeds))
print(result)
print(f"free nodes labelled correctly: {np.mean((result.labels == truth)[seeds < 0]):.1%}")
