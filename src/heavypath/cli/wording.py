"""The library's messages and the user's text, as the command shows them."""

import re
import shlex

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")"""
_KEYWORDS = (
    "fill|dtype|on|fold|engine|root|child|parent|source|target|length|index|encoding|delimiter"
    "|format|paths|levels|outline|separator|fill_down|directed|span|forest|header|comments|quotes|skip_unknown"
    "|columns"
)
_PHRASES = {  # in the order in which they are tried
    r"; pass (?:default= to get a value instead|dtype=object to go beyond it)| or dtype=object": "",
    r"; write an hp\.Action.*": "",
    r"with update=.*": "with this --fold and --engine",  # the command has no such option
    r"; covering_route finds": "; --cover finds",
    r"hp\.check": "`heavypath check`",
    r"with `subtree`": "with --subtree",
    r"with `with_columns`": "with --join",
    r"escape_formulas=True": "--escape-formulas",
}
_PARTS = re.compile(
    "|".join(f"({phrase})" for phrase in _PHRASES)
    + rf"|\bOp\.(?P<op>[A-Z_]+)(?= is not possible)|{_QUOTED}"
    + rf"""|(?<= )(?P<keyword>{_KEYWORDS})=(?P<quote>["']?)"""
    + r"""(?P<value>(?<=["'])[^"']*+|[\w-]*)(?P=quote)"""
)
_CONTROLS = "\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069"  # also those of text direction
_UNSAFE = re.compile(f"[{_CONTROLS}]")
_UNSAFE_IN_A_LINE = re.compile(f"[\t\n{_CONTROLS}]")


def with_flags(message: str) -> str:
    """Spell keyword arguments as flags. What stands in quotes is the user's, and stays."""

    def reworded(part: re.Match[str]) -> str:
        if part["keyword"]:
            flag, value = part["keyword"].replace("_", "-"), part["value"]
            if part["quote"]:
                return f"--{flag} {shlex.quote(value)}"
            return {"True": f"--{flag}", "False": f"--no-{flag}"}.get(
                value, f"--{flag} {value}".rstrip()
            )
        if part["op"]:
            return part["op"].lower().replace("_", "-")
        return list(_PHRASES.values())[part.lastindex - 1] if part.lastindex else part[0]

    return _PARTS.sub(reworded, message)


def harmless(text: str, *, in_a_line: bool = False) -> str:
    """Write what a terminal would obey as an escape such as \\u001b, which JSON reads too."""
    unsafe = _UNSAFE_IN_A_LINE if in_a_line else _UNSAFE
    return unsafe.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
