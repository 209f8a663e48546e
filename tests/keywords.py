"""Finds words that only a user of Python could act on."""

import re
from pathlib import Path

_API = Path(__file__).with_name("public_api.txt").read_text()
FLAGS = set(re.findall(r"^heavypath \w+ --(\S+)", _API, re.MULTILINE))
KEYWORDS = {flag.replace("-", "_") for flag in FLAGS} | {"default", "update", "mod", "subtrees"}
PYTHON = re.compile(
    rf"(?<![\w`/-])(?:{'|'.join(sorted(KEYWORDS))})=(?!L\b)"  # `length=L` belongs to a link
    r"|\bhp\.(?:check|Action|Monoid|spanning_forest)|\bOp\.|covering_route|`(?:subtree|with_columns)`"
)
_QUOTED = re.compile(r"""(?<![\w=])(?:'[^'\n]*'|"[^"\n]*")""")


def python_in(said):
    """What stands in quotes is the user's."""
    return PYTHON.findall(_QUOTED.sub("", said))
