"""What a column's heading says that it holds. Each pattern matches a whole `same_name`."""

import re

#: What pandas or R puts over an index that has no name.
NO_NAME = re.compile(r"|unnamed: 0|__index_level_\d+__")
#: Over a first column, these say that it names the rows, even with numbers.
ROW_NAMES = re.compile(r"id|index|name")
#: Over any column of words, these say so.
WORDS_NAME_ROWS = re.compile(r"|(.*[\W_])?(id|index|name|sample|code)s?")
#: This one matches the heading as it is typed, since the capitals of PlotID tell.
IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|index|key|no\.?)|unnamed: ?[\d.]+|#|row(id|name)?s?|e(dge)?id)|.*[a-z]I[dD]"
)
#: In order of preference.
LABELS = ("label", "class", "target", "y")

NODE = re.compile(r"(node|vertex|seed)([ _]?(id|name))?")
NODE_LABEL = re.compile(r"label|class")
ENDS = [
    re.compile(rf"({words})([ _]?(node|vertex))?([ _]?(id|name))?|(node|vertex)[ _]?[{marks}]")
    for words, marks in (("source|src|from|u|start", "1a"), ("target|dst|dest|to|v|end", "2b"))
]
EDGE_NUMBER = re.compile(r"(edge|link)[ _]?(id|index|key|no\.?)|eid")
WEIGHT = re.compile(r"(edge[ _]?)?(weights?|w|wt|capacity|strength|similarity|count|value)")

ENTRY = re.compile(r"(value|rating|score|star|entry|grade)s?")

PRICE = re.compile(r"(unit[ _])?(price|cost)s?([\W_].*)?")
LEAST = re.compile(r"(min|minimum|lower|amount|required|requirements?|needs?)([\W_].*)?")
MOST = re.compile(r"(.*[\W_])?(max|maximum|maxima|upper|ub|at most|ceiling)([\W_].*)?")

#: Enough to make a first line a header, even above columns of words.
TELLING = re.compile(
    r"(id|index|name|label|class|node|vertex|source|target|from|to|src|dst|u|v|seed|weight)"
    r"([ _]?(id|name|[12ab]))?"
)


def are_a_pair(first: str, second: str) -> bool:
    """As gene1 and gene2 are, or user_a and user_b."""
    marks = (first[-1:] + second[-1:]).lower()
    return len(first) > 1 and first[:-1] == second[:-1] and marks in ("01", "12", "ab")
