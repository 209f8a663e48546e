"""NEXUS: blocks of commands, of which those on taxa and trees matter here.

Tips are named by the Translate table or by the taxa. The trees themselves are in Newick.
"""

import re
from functools import partial
from string import ascii_letters, digits

import numpy as np

from heavypath.core.core import Core
from heavypath.errors import FormatError
from heavypath.io.content import Content
from heavypath.io.format import Blocks, Options, Reading, Request, Trees
from heavypath.io.formats.newick.newick_reader import built_tree, rooting_at
from heavypath.io.formats.newick.newick_writer import names_of, newick_of, quoting_of
from heavypath.io.formats.newick.parser import ParsedTree, Parser
from heavypath.io.formats.newick.printer import Quoting, quoted
from heavypath.labels.texts import numbered
from heavypath.text import spans
from heavypath.text.spans import Spans

_TOKEN = re.compile(rb"""\s*+('(?:[^']|'')*+'|"[^"\n]*+"(?=[\s,;])|[;,=\[']|[^\s;,=\[]++|$)""")
_ROW = re.compile(r"\s*+('(?:[^']|'')*+'|\S++)")
_IN_QUOTES = re.compile("['\"]")
_BRACKET = re.compile(rb"[\[\]]")


class _Tokens:
    """Words and punctuation, without the comments. After the last comes ""."""

    def __init__(self, content: Content) -> None:
        self.content, self.at = content, 0

    def next(self) -> str:
        while True:
            found = _TOKEN.match(self.content.data, self.at)
            assert found, "the pattern ends with one that matches the end"
            is_cut = found[1] == b"'" or found.end() == len(self.content.data)
            if is_cut and self.content.extend():
                continue
            if found[1] == b"'":
                raise self.fault("this quote is never closed", found.start(1))
            if found[1] != b"[":
                self.at = found.end()
                return found[1].decode()
            self._skip_comment(found.start(1))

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
        return FormatError(self.content.place(at) + f": {message}")

    def _skip_comment(self, start: int) -> None:
        depth = 0
        for bracket in _BRACKET.finditer(self.content.data, start):
            depth += 1 if bracket[0] == b"[" else -1
            if not depth:
                self.at = bracket.end()
                return
        if not self.content.extend():
            raise self.fault("this comment is never closed", start)


class _Taxa:
    """The lists of taxa so far, and the one that the present block is linked to."""

    def __init__(self) -> None:
        self._lists: list[tuple[str, list[str]]] = []  # each with its title, in lower case
        self._title, self._link, self._layout = "", "", list[str]()
        self.in_quotes: set[str] = set()  # names that a list, a matrix or Translate gave so

    def note(self, block: str, command: str, words: list[str], text: bytes) -> None:
        if command in ("taxlabels", "matrix", "translate"):
            self.in_quotes.update(map(_unquoted, filter(_IN_QUOTES.match, words)))
        if command == "begin":
            self._title, self._link, self._layout = "", "", []
        elif command == "title":
            self._title = _title(words)
        elif command == "link" and "taxa" in (lowered := list(map(str.lower, words))):
            self._link = _title(words[lowered.index("taxa") + 2 :][:1])
        elif command in ("dimensions", "format"):
            self._layout += words
        elif command == "taxlabels":
            self._lists.append((self._title, list(map(_unquoted, words))))
        elif command == "matrix" and block in ("data", "characters") and not self._lists:
            self._lists.append((self._title, _row_names(text, " ".join(self._layout).lower())))

    def linked(self, warnings: list[str]) -> list[str]:
        named = [taxa for title, taxa in self._lists if self._link and title == self._link]
        if not named and len({tuple(taxa) for _, taxa in self._lists}) > 1:
            warnings.append(
                "no LINK says which TAXA block the trees use, so the last before them was taken"
            )
        return named[-1] if named else self._lists[-1][1] if self._lists else []


def _title(words: list[str]) -> str:
    return " ".join(map(_unquoted, words)).replace("_", " ").lower()


def _row_names(matrix: bytes, layout: str) -> list[str]:
    """A row may be wrapped, so its states are counted. The rows of an interleaved matrix recur."""
    counts = dict(re.findall(r"\b(ntax|nchar) = (\d{1,9})\b", layout))
    if re.search(r"\b(transpose|nolabels)\b", layout):
        return []
    is_wrapped = "nchar" in counts and not re.search(
        r"interleave\b(?! = no)|continuous|\btokens", layout
    )
    names, lacking = [], 0
    for line in re.sub(r"\[[^][]*+]", "", matrix.decode()).splitlines():
        if lacking <= 0 and (found := _ROW.match(line)):
            names.append(_unquoted(found[1]))
            line, lacking = line[found.end() :], int(counts["nchar"]) if is_wrapped else 0
        lacking -= len(re.sub(r"[({][^(){}]*+[)}]", "?", "".join(line.split())))
    names = list(dict.fromkeys(names))
    return names if len(names) == int(counts.get("ntax", len(names))) else []


def trees(content: Content, options: Options) -> Trees:
    tokens, parser = _Tokens(content), Parser(content)
    if tokens.next().lower() != "#nexus":
        raise FormatError("a NEXUS file begins with #NEXUS")
    block, taxa, names, has_trees = "", _Taxa(), dict[str, str](), False
    while command := tokens.next().lower():
        start = tokens.at = content.forget(tokens.at)
        if block == "trees" and command in ("tree", "utree"):
            if tokens.until("=", ";")[-1] == ";":
                raise tokens.fault("expected `tree NAME = (...);`", start)
            (found, tokens.at), has_trees = parser.parse(start := tokens.at), True
            rooting = {"nexus": "U"} if command == "utree" else rooting_at(content, start, "nexus")
            yield partial(_built, content, found, names, taxa, options, rooting)
        elif command != ";":
            words = tokens.until(";")[:-1]
            if command in ("begin", "end", "endblock"):
                block, names = "".join(words).lower(), {}
            elif command == "translate" and block == "trees":
                names = _translation(words, tokens, start)
            taxa.note(block, command, words, content.data[start : tokens.at - 1])
    if not has_trees:
        raise FormatError("this NEXUS file has no tree in a TREES block")


def _unquoted(word: str) -> str:
    if len(word) > 1 and word[0] == word[-1] == '"':
        return word[1:-1]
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
    content: Content, found: ParsedTree, names: dict[str, str], lists: _Taxa, options: Options,
    rooting: dict[str, str],
) -> Reading:  # fmt: skip
    """Only tips are translated: the number on an inner vertex is a support value."""
    doubts: list[str] = []
    taxa = lists.linked(doubts)
    labels, known = spans.to_strings(found.names), {*taxa, *names.values()}
    tips = np.setdiff1d(np.arange(len(labels)), found.parents)
    by_number = {str(number): taxon for number, taxon in enumerate(taxa, 1)}
    is_numbered = bool(doubts) and any(
        tip in by_number and tip not in names for tip in labels[tips]
    )
    names = {key: taxon for key, taxon in by_number.items() if key not in known} | names
    strangers = [tip for tip in labels[tips] if tip not in names and tip not in known]
    labels[tips] = [names.get(tip, tip) for tip in labels[tips]]
    if lists.in_quotes:
        found.are_bare[tips] &= ~np.fromiter(map(lists.in_quotes.__contains__, labels[tips]), bool)
    reading = built_tree(content, found, options, (), spans.from_strings(labels), rooting)
    reading.warnings += doubts * is_numbered
    if names and (numbers := [tip for tip in strangers if tip.isdecimal()]):
        reading.warnings.append(f"the tip {numbers[0]!r} has no name in Translate or Taxlabels")
    return reading


_BARE = f"{ascii_letters}{digits}.".encode()  # NEXUS has more punctuation than Newick
_NEVER_BARE = b"={}\\"  # readers put up with the rest of it
_LOWER = np.frombuffer(bytes(range(256)).lower().replace(b"_", b" "), np.uint8)


def write(core: Core, request: Request) -> Blocks:
    """Phylogenetics leaves three children at the root of a tree whose root is not known."""
    shape, names = core.shape, names_of(core, "NEXUS")
    newick = newick_of(core, request, names, quoting := quoting_of(core, _BARE, _NEVER_BARE))
    mark = core.columns.rooting.get("nexus", "R" * int(shape.child_counts[shape.roots[0]] <= 2))
    rooting, tips = f"[&{mark}] ".encode() * bool(mark), shape.child_counts == 0
    taxa = _taxa_block(names.take(tips), quoting._replace(are_bare=quoting.are_bare[tips]))
    return [b"#NEXUS\n", *taxa, b"BEGIN TREES;\n\tTREE tree_1 = " + rooting, *newick, b"END;\n"]


def _taxa_block(tips: Spans, quoting: Quoting) -> Blocks:
    """The block is optional, and needs names that differ by more than case, or _ for a space."""
    tips = spans.packed(tips)
    distinct = numbered(tips._replace(data=_LOWER.take(tips.data)))[0]
    if distinct.count < len(tips.starts) or not tips.sizes.all():
        return []
    head = f"BEGIN TAXA;\n\tDIMENSIONS NTAX={distinct.count};\n\tTAXLABELS\n"
    lines = spans.glued("\t\t", quoted(tips, quoting))
    return [head.encode(), spans.joined(lines).data, b"\t;\nEND;\n"]
