"""One picture of our lead over the best peer on every case, drawn from the printed tables."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple


class Group(NamedTuple):
    title: str
    tables: tuple[str, ...]
    #: The columns of the peers. A case is charted against the quickest of them.
    peers: tuple[str, ...]
    same_problem: bool = True


class Case(NamedTuple):
    name: str
    #: The peer's time over ours.
    ratio: float
    #: Whether the peer was stopped, so that the true ratio is greater.
    stopped: bool


_OURS_OVER_PANDAS = "times `pandas.read_csv`"
GROUPS = [
    Group("SVM, squared hinge: LinearSVC", ("squared", "held-out"), ("x LinearSVC",)),
    Group("SVM, hinge: HiGHS", ("svm",), ("x linprog", "x lazy HiGHS")),
    Group("Quantile regression: quantreg", ("quantile", "errors"), ("x quantreg", "x statsmodels")),
    Group(
        "Fixed effects: quantreg, HiGHS", ("effects", "effects-filled"), ("x quantreg", "x HiGHS")
    ),
    Group("Medians of pixels: geomad", ("median-pixels",), ("x geomad",)),
    Group("Balanced development: HiGHS", ("balance",), ("x linprog",)),
    Group("Your own problems: HiGHS, Clarabel", ("own",), ("x best",)),
    Group("Least squares: Lasso", ("lasso",), ("x Lasso",)),
    Group("Cuts, two labels: PyMaxflow", ("cut-two", "cut-large"), ("x PyMaxflow",)),
    Group("Cuts, more labels: gco", ("cut",), ("x gco",)),
    Group("Sparse PCA, completion: SCS", ("pca", "completion-scs"), ("x SCS",)),
    Group(
        "Reading files: pandas, scikit-learn",
        ("files", "reader"),
        (_OURS_OVER_PANDAS, "x scikit-learn"),
    ),
    Group(
        "SVM, hinge: LinearSVC",
        ("svm", "svm-text", "svm-cv"),
        ("x LinearSVC", "x scikit-learn"),
        False,
    ),
    Group("SVM: logistic regression", ("logistic",), ("x logistic",), False),
    Group("Sparse PCA: scikit-learn, eigh", ("pca",), ("x scikit-learn", "x eigh"), False),
    Group("Completion: one dense SVD", ("completion",), ("x SVD",), False),
]


def _rows(text: str) -> Iterator[dict[str, str]]:
    for table in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        header, _, *lines = (
            [c.strip() for c in line[1:-1].split("|")] for line in table.splitlines()
        )
        yield from (dict(zip(header, line, strict=False)) for line in lines)


def cases_in(text: str, peers: tuple[str, ...]) -> Iterator[Case]:
    for row in _rows(text):
        name, found = next(iter(row.values())), []
        for peer in peers:
            if cell := re.fullmatch(r"(> )?([\d,.]+)", row.get(peer, "")):
                figure = float(cell[2].replace(",", ""))
                found.append(
                    Case(name, 1 / figure if peer == _OURS_OVER_PANDAS else figure, bool(cell[1]))
                )
        if found:
            yield min(found, key=lambda case: case.ratio)


def draw(folder: Path) -> None:
    """Write ``ratios.png`` from whichever tables the folder has."""
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    charted = []
    for group in GROUPS:
        files = [file for name in group.tables if (file := folder / f"{name}.md").exists()]
        if cases := [case for file in files for case in cases_in(file.read_text(), group.peers)]:
            charted.append((group, cases))
    if not charted:
        return
    figure = Figure((9, 1.4 + 0.36 * len(charted)), layout="constrained")
    axes = figure.subplots()
    win, loss = "#1f6fb2", "#c8382b"
    for line, (group, cases) in enumerate(charted):
        for k, case in enumerate(sorted(cases, key=lambda case: case.ratio)):
            colour = loss if case.ratio < 1 else win
            height = line + (0, -0.18, 0.18)[k % 3] * (len(cases) > 4)
            axes.plot(
                case.ratio, height, ">" if case.stopped else "o", markersize=5, color=colour,
                markerfacecolor=colour if group.same_problem else "white",
            )  # fmt: skip
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(range(len(charted)), [group.title for group, _ in charted])
    axes.set(xscale="log", ylim=(len(charted) - 0.5, -0.5))
    axes.set_xlabel("The best peer's time over corewolfe's. Left of the line, the peer won.")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.grid(color="0.9")
    keys = [
        ("o", win, "the same problem"),
        ("o", "white", "another problem"),
        (">", win, "the peer was stopped"),
    ]
    handles = [
        Line2D([], [], color=win, marker=mark, mfc=fill, linestyle="", label=text)
        for mark, fill, text in keys
    ]
    figure.legend(handles=handles, loc="outside upper right", ncols=3, frameon=False)
    figure.savefig(folder / "ratios.png", dpi=110)
