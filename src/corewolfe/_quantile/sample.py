"""How a regression's examples were drawn: what their weights mean, and which belong together."""

from typing import Any, Literal, NamedTuple, Self, get_args

import numpy as np

from corewolfe._data.arrays import Indices, Vector, as_array
from corewolfe._data.frames import warn_caller
from corewolfe._data.missing import refuse_missing

WeightKind = Literal["copies", "sampling"]
WEIGHT_KINDS = get_args(WeightKind)

# With fewer, the sum over clusters is too rough for intervals to keep their level.
_FEWEST_CLUSTERS = 20
# Whole numbers this large are more often a survey's weights than counts.
_MOST_LIKELY_COPIES = 20


class Sample(NamedTuple):
    weights: Vector
    #: The deviation of each row's part in a sum, beside that of one example with its weight.
    spreads: Vector
    #: Numbered from 0.
    clusters: Indices | None
    #: How many examples of equal weight would tell as much, and how many independent parts it has.
    size: float
    parts: float
    description: str

    @classmethod
    def of(cls, rows: int, given: Vector | None, kind: WeightKind | None, clusters: Any) -> Self:
        if kind is not None and kind not in WEIGHT_KINDS:
            raise ValueError(f"weight_kind must be 'copies' or 'sampling', got {kind!r}")
        weights = np.ones(rows) if given is None else given
        spreads, counted = np.ones(rows), weights > 0
        if given is not None and _are_copies(given, kind, clusters is not None):
            parts = size = float(weights.sum())
            description = f"{size:,.0f} examples, with weights as copies"
            spreads[counted] = 1 if clusters is not None else weights[counted] ** -0.5
        else:
            weights = weights / weights.max()
            parts, size = float(counted.sum()), float(weights.sum() ** 2 / (weights @ weights))
            description = f"{parts:,.0f} examples" + ", with sampling weights" * (given is not None)
        if clusters is not None:
            clusters = _numbered(clusters, rows)
            parts = int(np.count_nonzero(np.bincount(clusters, counted)))
            description += f", in {parts:,} clusters"
            _check_clusters(parts)
        return cls(weights, spreads, clusters, size, parts, description)


def _are_copies(weights: Vector, kind: WeightKind | None, clustered: bool) -> bool:
    if kind == "copies" and (partial := (weights > 0) & (weights < 1)).any():
        row = partial.argmax()
        raise ValueError(f"sample_weight is {weights[row]} at row {row}, which is not one copy")
    if kind is not None or (weights % 1).any():
        return kind == "copies"
    if weights[weights > 0].mean() > _MOST_LIKELY_COPIES and not clustered:
        warn_caller(
            f"the weights are whole numbers, so they count as {weights.sum():,.0f} copies; if they "
            "are a survey's, the errors are far too small; weight_kind (--weight-kind) says which"
        )
    return True


def _numbered(clusters: Any, rows: int) -> Indices:
    labels = as_array(clusters, "clusters")
    labels = labels[:, 0] if labels.shape[1:] == (1,) else labels
    if labels.shape != (rows,):
        raise ValueError(f"clusters has the shape {labels.shape}, but there are {rows} rows in X")
    refuse_missing(labels, "clusters")
    # By first appearance, so that the bootstrap does not depend on how they are spelled.
    if labels.dtype == object:
        seen: dict[Any, int] = {}
        return np.array([seen.setdefault(label, len(seen)) for label in labels.tolist()])
    _, firsts, numbers = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(firsts.argsort().argsort()[numbers])


def _check_clusters(count: int) -> None:
    if count < 2:
        raise ValueError("clusters has only one cluster, and standard errors need several")
    if count < _FEWEST_CLUSTERS:
        warn_caller(
            f"there are only {count} clusters, so the standard errors are probably too small; "
            f"they need at least {_FEWEST_CLUSTERS}"
        )
