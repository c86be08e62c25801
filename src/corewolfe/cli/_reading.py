"""The options that say how to read a command's files."""

import string
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields

from corewolfe._data.source import StandardInput
from corewolfe.io._reading import Reading

#: The arguments, of any command, that name a file to read.
INPUTS = (
    *("train", "test", "points", "table", "requirements", "edges", "seeds"),
    *("image", "scribbles", "mask", "model", "file"),
)
_DELIMITER_NAMES = {"tab": "\t", r"\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def add_reading_arguments(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading files, of which one may be - for standard input")
    for option, meaning in (
        ("--columns", "use only these columns, by name or by number from 1"),
        ("--ignore", "leave out these columns"),
    ):
        group.add_argument(option, action="append", default=[], metavar="A,B", help=meaning)
    group.add_argument("--transpose", action="store_true", help="swap rows and columns first")
    group.add_argument(
        "--drop-missing", action="store_true", help="leave out the rows that lack a value"
    )
    group.add_argument(
        "--header", choices=("yes", "no"), help="whether tables have one (default: detect)"
    )
    group.add_argument(
        "--delimiter",
        type=_delimiter,
        metavar="D",
        help="a character, tab or space (default: detect)",
    )
    group.add_argument(
        "--sheet", metavar="NAME", help="of a workbook (default: the first with data)"
    )
    group.add_argument("--encoding", help="of text that is not Unicode (default: cp1252)")
    group.add_argument("--zero-based", action="store_true", help="svmlight indices start at 0")


def add_column_roles(parser: ArgumentParser) -> None:
    parser.add_argument("--weights", metavar="COLUMN", help="how many examples each row counts as")
    parser.add_argument(
        "--categorical",
        action="append",
        default=[],
        metavar="A,B",
        help="columns of categories, each of which becomes a feature",
    )


def _delimiter(text: str) -> str:
    mark = _DELIMITER_NAMES.get(text.lower(), text)
    if len(mark) != 1 or mark not in string.punctuation + " \t" or mark in '".+-':
        raise ArgumentTypeError(f"{text!r} is not tab, space, or one mark such as ',' or ';'")
    return mark


def reading_of(arguments: Namespace) -> Reading:
    given = {f.name: getattr(arguments, f.name) for f in fields(Reading) if f.name in arguments}
    return Reading(**given | {"header": arguments.header and arguments.header == "yes"})


def name_standard_input(arguments: Namespace) -> None:
    piped = [name for name in INPUTS if getattr(arguments, name, None) == "-"]
    if len(piped) > 1:
        raise ValueError("only one input can be standard input")
    for name in piped:
        setattr(arguments, name, StandardInput("standard input"))
