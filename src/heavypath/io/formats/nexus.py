"""The trees of a NEXUS file, with the names that its Translate table gives to their tips."""

import re
from functools import partial

import numpy as np

from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.files.encodings import place
from heavypath.io.format import Format, Options, Reading, Trees
from heavypath.io.formats.newick.parser import ParsedTree, Parser
from heavypath.io.formats.newick.reader import built_tree
from heavypath.io.text import spans

_TOKEN = re.compile(rb"\s*+('(?:[^']|'')*+'|[;,=\[']|[^\s;,=\[]++|$)")
_BRACKET = re.compile(rb"[\[\]]")


class _Tokens:
    """Words and punctuation, without the comments. After the last comes ""."""

    def __init__(self, text: bytes) -> None:
        self.text, self.at = text, 0

    def next(self) -> str:
        while (found := _TOKEN.match(self.text, self.at)) and found[1] == b"[":
            self._skip_comment(found.start(1))
        assert found, "the pattern ends with one that matches the end"
        if found[1] == b"'":
            raise self.fault("this quote is never closed", found.start(1))
        self.at = found.end()
        return found[1].decode()

    def until(self, *ends: str) -> list[str]:
        """Return the tokens up to one of `ends`, and with it."""
        start, tokens = self.at, [self.next()]
        while tokens[-1] not in ends:
            if not tokens[-1]:
                raise self.fault(
                    "this command does not end with ';'; is the file cut short?", start
                )
            tokens.append(self.next())
        return tokens

    def fault(self, message: str, at: int) -> FormatError:
        return FormatError(f"{place(self.text, at)}: {message}")

    def _skip_comment(self, start: int) -> None:
        depth = 0
        for bracket in _BRACKET.finditer(self.text, start):
            depth += 1 if bracket[0] == b"[" else -1
            if not depth:
                self.at = bracket.end()
                return
        raise self.fault("this comment is never closed", start)


def _trees(content: Content, options: Options) -> Trees:
    tokens, parser = _Tokens(content.data), Parser(content.data)
    if tokens.next().lower() != "#nexus":
        raise FormatError("a NEXUS file begins with #NEXUS")
    block, taxa, names, has_trees = "", list[str](), dict[str, str](), False
    while command := tokens.next().lower():
        start = tokens.at
        if block == "trees" and command in ("tree", "utree"):
            if tokens.until("=", ";")[-1] == ";":
                raise tokens.fault("expected `tree NAME = (...);`", start)
            (found, tokens.at), has_trees = parser.parse(tokens.at), True
            yield partial(_built, content.data, found, names, taxa, options)
        elif command != ";":
            words = tokens.until(";")[:-1]
            if command in ("begin", "end", "endblock"):
                block, names = "".join(words).lower(), {}
            elif command == "taxlabels":
                taxa = list(map(_unquoted, words))
            elif command == "translate" and block == "trees":
                names = _translation(words, tokens, start)
    if not has_trees:
        raise FormatError("this NEXUS file has no tree in a TREES block")


def _unquoted(word: str) -> str:
    return word[1:-1].replace("''", "'").replace("\n", "") if word.startswith("'") else word


def _translation(words: list[str], tokens: _Tokens, start: int) -> dict[str, str]:
    words = words if words[-1:] in ([], [","]) else [*words, ","]
    names: dict[str, str] = {}
    for at in range(0, len(words), 3):
        entry, key = words[at : at + 3], _unquoted(words[at])
        if entry[2:] != [","] or "," in entry[:2] or key in names:
            raise tokens.fault(
                f"Translate needs each key once, with a name and a comma, not {' '.join(entry)!r}",
                start,
            )
        names[key] = _unquoted(entry[1])
    return names


def _built(
    text: bytes, found: ParsedTree, names: dict[str, str], taxa: list[str], options: Options
) -> Reading:
    """Only tips are translated: the number on an inner vertex is a support value."""
    labels, known = spans.to_strings(found.names), {*taxa, *names.values()}
    tips = np.setdiff1d(np.arange(len(labels)), found.parents)
    by_number = {str(number): taxon for number, taxon in enumerate(taxa, 1)}
    names = {key: taxon for key, taxon in by_number.items() if key not in known} | names
    strangers = [tip for tip in labels[tips] if tip not in names and tip not in known]
    labels[tips] = [names.get(tip, tip) for tip in labels[tips]]
    reading = built_tree(text, found._replace(names=spans.from_strings(labels)), options)
    if names and (numbers := [tip for tip in strangers if tip.isdecimal()]):
        reading.warnings.append(f"the tip {numbers[0]!r} has no name in Translate or Taxlabels")
    return reading


_START = re.compile(rb"\s*+#nexus", re.I)

FORMAT = Format(
    "nexus", "NEXUS", _trees, (".nex", ".nexus"), lambda content, _: _START.match(content.data)
)
