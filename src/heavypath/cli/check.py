"""`heavypath check`."""

import json
from collections import Counter

from heavypath.cli import console
from heavypath.errors import in_command
from heavypath.io.tables.judging.problems import Problem, message_of
from heavypath.jit.threads import blocks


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
