"""What a cell is taken for: a number, a gap, a word or an amount; and when two names are one."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

#: What stands for no value among words, and what else does among numbers.
NO_WORD = frozenset({"", "na", "n/a", "#n/a", "<na>", "nan", "null", "?"})
NO_NUMBER = NO_WORD | {"none", "-", ".", "inf", "-inf"}

# With a decimal point or a decimal comma.
_NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
# A number with a unit, a currency or separators.
_AMOUNT = re.compile(
    r"[-+(<>=~≤≥$€£¥ ]{0,3}(?:\d{1,3}(?:[,.' \xa0\u202f]\d{3})+|\d+)(?:[.,]\d+)?"
    r"(\s?(?:[^\W\d_]|[%°/$€£)]){0,8})"
)
_CODE = re.compile(r"\d+[^\W\d_]+")
_TRUTH = {"true": True, "false": False}


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_word(cell: str) -> bool:
    return not is_number(cell) and cell.casefold() not in NO_NUMBER


def number_in(word: str) -> float | None:
    """A word may yet be a number: True or False, or one that looked like a name."""
    if is_number(word) and "," not in word:
        return float(word.replace("\u2212", "-"))
    return _TRUTH.get(word.casefold())


def mostly_words(cells: Sequence[str]) -> bool:
    """A few words among numbers are mistakes."""
    numbers = sum(map(is_number, cells))
    return 2 * numbers < len(cells) and sum(map(is_word, cells)) > numbers


def are_amounts(cells: Sequence[str]) -> bool:
    """Whether most are numbers in one or two units, such as 2.5 kg or $1,200."""
    units = [match[1] for match in map(_AMOUNT.fullmatch, cells) if match]
    return 2 * len(units) > len(cells) and len(set(units)) <= min(2, len(units) // 2 + 1)


def are_codes(cells: Sequence[str]) -> bool:
    """Whether they are spelled as 6h, 1A and 4th are, which name rows more often than not."""
    return all(_CODE.fullmatch(cell) or not _AMOUNT.fullmatch(cell) for cell in cells)


def same_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def two_alike(names: Iterable[str]) -> tuple[str, str] | None:
    """Two names that differ only as a slip of the hand would make them."""
    seen: dict[str, str] = {}
    for name in names:
        loose = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
        if (other := seen.setdefault(loose, name)) != name:
            return other, name
    return None
