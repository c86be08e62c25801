"""The cheapest feed that meets three needs. The figures are made up."""

import corewolfe as cw

feeds, prices = ["maize", "soy", "oats", "hay"], [0.20, 0.45, 0.25, 0.10]
nutrients, needs = ["energy", "protein", "fibre"], [100, 1600, 2000]
per_kilogram = [[14, 13, 11, 7], [90, 440, 110, 80], [20, 60, 110, 300]]

result = cw.solve(cw.BalancedDevelopment(per_kilogram, needs, prices))
print(result)
print(
    "plan:",
    {feed: round(kg, 2) for feed, kg in zip(feeds, result.plan.tolist(), strict=True) if kg},
)
print("needs that bind:", [nutrients[i] for i in result.coreset])
