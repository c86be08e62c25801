"""Label a graph from a few known nodes, cutting the least weight."""

from argparse import ArgumentParser, Namespace
from collections import Counter

from corewolfe._cut import MultiwayCut
from corewolfe._data.source import blaming
from corewolfe.cli._output import listing
from corewolfe.cli._reading import add_reading_arguments, reading_of
from corewolfe.cli._solving import Answer, add_solver_arguments, report, run_solver
from corewolfe.io._graph import read_seeded_graph

EXAMPLE = "corewolfe cut citations.edges known.seeds --output labels.csv"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("edges", metavar="EDGES", help="lines of two nodes and perhaps a weight")
    parser.add_argument("seeds", metavar="SEEDS", help="lines of a node and its label")
    parser.add_argument(
        "--weight", metavar="COLUMN", help="the column of the edges' weights, or none"
    )
    parser.add_argument(
        "--first-node",
        type=int,
        choices=(0, 1),
        help="the number of a matrix's first row (default: 0)",
    )
    add_reading_arguments(parser)
    add_solver_arguments(parser)


def run(arguments: Namespace) -> int:
    data = read_seeded_graph(
        arguments.edges,
        arguments.seeds,
        reading_of(arguments),
        arguments.weight,
        arguments.first_node,
    )
    with blaming(arguments.edges):
        problem = MultiwayCut(data.graph, data.seeds)
    result = run_solver(problem, arguments, default_tol=1e-4)
    rows = [
        (node, data.labels[label])
        for node, label in zip(data.nodes, result.labels.tolist(), strict=True)
    ]
    sizes = Counter(label for _, label in rows).most_common()
    lines = [*listing("nodes with each label:", sizes), *listing("labels:", rows)]
    fields = {"cut": result.cut, "fractional": result.fractional}
    return report(
        result, Answer("labels", ("node", "label"), rows, lines, fields, data.labels), arguments
    )
