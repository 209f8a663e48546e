"""The words by which data says that there is nothing. An id that has a row is never one of them."""

NO_VALUE = frozenset({"na", "n/a", "#n/a", "nan", "null", "none", "\\n", "<na>"})
"""In any letter case, a gap in a column of numbers."""

NO_PARENT = NO_VALUE | {"-"}
"""In any letter case, a root in a file or a frame. `from_parents` warns of them."""

SURELY_NO_PARENT = ("-1", "NULL", "NA")
"""Just so, a root even where no column is known to hold parents."""

ROOT_MARKS = frozenset({0, -1, "0", *SURELY_NO_PARENT})
"""Just so, a root in every list of parents."""

_CASES = [spell(word) for word in NO_VALUE for spell in (str.lower, str.upper, str.title)]
BLANKS = frozenset[int | str](["", "-", -1, "NaN", *_CASES])
"""The usual spellings of all those, which are no evidence of what a column holds."""
