"""The options for reading a file, and the ways of telling how it was read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Self


class Note(UserWarning):
    """How a file was read. It travels as a warning, but is not shown as one."""


class Lead(UserWarning):
    """A guess that may well be the cause of a later error, which therefore repeats it."""


@dataclass(frozen=True)
class Reading:
    """What a file cannot say about itself."""

    header: bool | None = None
    encoding: str | None = None
    zero_based: bool = False
    delimiter: str | None = None
    #: Its cells name nodes, and so may mix numbers and words.
    of_nodes: bool = False
    #: Words that are known to be nodes, and so are no headings.
    nodes: Collection[str] = ()
    #: Each stored entry of a sparse matrix counts alone, so that repeats must not add up.
    of_entries: bool = False
    sheet: str | None = None
    columns: Sequence[str] = ()
    ignore: Sequence[str] = ()
    #: Columns of categories, which therefore name no rows and hold no labels.
    categorical: Sequence[str] = ()
    #: Columns whose numbers are kept as they are typed, if the file has them.
    as_typed: Sequence[str] = ()
    transpose: bool = False
    drop_missing: bool = False
    #: False for a command's second file, to which the last seven do not apply.
    adjustable: bool = True

    def for_second_file(self) -> Self:
        shared = self.header, self.encoding, self.zero_based, self.delimiter, self.of_nodes
        return replace(type(self)(*shared), adjustable=False)
