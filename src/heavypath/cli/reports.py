"""What `heavypath info` and `heavypath check` print."""

import json
from collections import Counter
from typing import Any

from heavypath.api.tree.tree import as_tree
from heavypath.cli import console
from heavypath.errors import in_command
from heavypath.io.format import Reading
from heavypath.io.formats import BY_NAME
from heavypath.io.tables.judging.problems import Problem, message_of
from heavypath.jit.threads import blocks

_DELIMITERS = {"\t": "tabs", " ": "spaces", ",": "commas", ";": "semicolons"}
_ROOTS_SHOWN = 3
_MOST_LISTED = 20


def facts(reading: Reading) -> dict[str, Any]:
    tree = as_tree(reading.core)
    counts = {"vertices": len(tree), "roots": len(tree.roots), "leaves": len(tree.leaves)}
    how = dict(reading.how)
    if "readings" in how:
        how["readings"] = list(map(in_command, how["readings"]))
    return {**counts, "height": tree.height, **how, "columns": list(tree.columns)}


def describe(reading: Reading) -> str:
    rows, roots = facts(reading), as_tree(reading.core).roots
    named = ", ".join(map(str, roots[:_ROOTS_SHOWN])) + ", ..." * (len(roots) > _ROOTS_SHOWN)
    rows["roots"] = f"{len(roots)} ({named})"
    format = BY_NAME[rows["format"]]
    rows["format"] = format.layouts.get(rows["format"], format.title)
    rows["length"] = rows["length"] or "none: each edge counts 1"
    rows["columns"] = ", ".join(rows["columns"]) or None
    for name in ("levels", "left out"):
        if name in rows:
            rows[name] = (
                ", ".join(rows[name][:_MOST_LISTED]) + ", ..." * (len(rows[name]) > _MOST_LISTED)
                or "none"
            )
    if "separator" in rows:
        rows["separator"] = repr(rows["separator"])
    if "delimiter" in rows:
        rows["delimiter"] = _DELIMITERS.get(rows["delimiter"], rows["delimiter"])
        unit = "row" if "sheet" in rows else "line"
        rows["header"] = f"{unit} {rows['header']}" if rows["header"] else "none"
    lines = [
        f"{name * (not at):<12}{each}"
        for name, value in rows.items()
        for at, each in enumerate(value if isinstance(value, list) else [value])
        if value is not None
    ]
    return "\n".join(console.harmless(line, in_a_line=True) for line in lines)


def write_problems(problems: list[Problem], out: console.Results, *, as_json: bool) -> None:
    """The count goes to standard error, so that each line of the results is one problem."""
    for part in blocks(len(problems)):
        lines = map(_as_json if as_json else _as_text, problems[part])
        out.write("".join(f"{console.harmless(line, in_a_line=True)}\n" for line in lines).encode())
    counts = Counter(problem.kind for problem in problems)
    kinds = ", ".join(f"{kind} {count:,}" for kind, count in counts.items())
    total = f"{len(problems):,} problem{'s' * (len(problems) > 1)}: {kinds}"
    console.say("", total if problems else "no problems")


def _as_text(problem: Problem) -> str:
    return f"{problem.kind}: {in_command(message_of(problem))}"


def _as_json(problem: Problem) -> str:
    fields = {name: getattr(problem, name) for name in ("kind", "labels", "rows")}
    fields["message"] = in_command(message_of(problem))
    return json.dumps(fields, ensure_ascii=False, default=str)
