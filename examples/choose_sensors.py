"""Choose a few sensors that follow the main signal, and avoid an unreliable one."""

import numpy as np

import corewolfe as cw

names = np.array(["inlet", "outlet", "casing", "bearing", "humidity", "voltage", "noise"])
generator = np.random.default_rng(0)
heat = generator.standard_normal((500, 1))
readings = heat * [1, 1, 0.9, 1, 0.1, 0, 0.05] + 0.4 * generator.standard_normal((500, 7))
failure = np.where(names == "bearing", 0.6, 0.01)

for eta in (0, 2):
    result = cw.solve(cw.SparsePCA.from_data(readings, 0.2, failure=failure, eta=eta))
    print(
        f"eta={eta}: {result.status}, variance {result.variance:.2f}:",
        *names[result.component != 0],
    )
