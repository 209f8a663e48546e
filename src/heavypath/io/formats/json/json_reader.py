"""JSON at any depth up to the limit, without keys that repeat; and which of its forms it has."""

import json
import re
from functools import partial
from typing import Any

from heavypath.errors import FormatError, InvalidValueError, on_line
from heavypath.io.content import Content
from heavypath.io.files.limits import DEEPEST_JSON
from heavypath.io.format import Options, Trees
from heavypath.io.formats.json import envelopes, flat, jplace, nested, nextstrain


def trees(content: Content, options: Options) -> Trees:
    if options.delimiter:
        raise InvalidValueError("JSON has no delimiter to name")
    document = parse_json(content.data.decode())
    if jplace.is_jplace(document):
        yield partial(jplace.read, document, content, options)
    elif tops := nextstrain.tops_of(document):
        yield partial(nextstrain.read, tops, options)
    elif options.format in ("jplace", "nextstrain"):
        raise FormatError(f"this JSON is not in the format {options.format}")
    else:
        for each in envelopes.trees_in(document):
            yield flat.table_of(each, options) or partial(nested.read, each, options)


_UNSTORABLE = re.compile(
    r"\\u(0000|d[89ab]..(?!\\ud[c-f])|(?<!\\ud[89ab]..\\u)d[c-f])", re.IGNORECASE
)
_BLANKS = re.compile(r"[ \t\n]*")


def parse_json(text: str) -> Any:
    """Objects that stand one on each line are a list."""
    if _UNSTORABLE.search(text.replace("\\\\", "__")):
        raise FormatError("a text holds NUL or half of a surrogate pair")
    if re.match(r"\s*+{.*}[ \t]*+\n\s*+{", text):
        text = "[" + re.sub(r"}([ \t]*+\n\s*+){", r"},\1{", text) + "]"
    try:
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except RecursionError:
            return _parse_deep(text)
    except json.JSONDecodeError as error:
        where = on_line(error.lineno) + f", column {error.colno}"
        raise FormatError(where + f": this is not JSON ({error.msg.lower()})") from None
    except FormatError:
        raise
    except ValueError as error:  # an integer of thousands of digits
        raise FormatError(str(error).partition(";")[0]) from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        key = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise FormatError(f"an object has the key {key!r} twice, so one value would be lost")
    return found


def _parse_deep(text: str) -> Any:
    """The standard parser recurses, so here it reads only strings and numbers."""
    scalar = json.JSONDecoder().raw_decode
    stack: list[tuple[str, list[Any]]] = []  # the closing mark, and the keys and values so far
    at = _after_blanks(text, 0)
    while True:
        if text.startswith(("[", "{"), at):
            stack.append(("]" if text[at] == "[" else "}", []))
            if len(stack) > DEEPEST_JSON:
                raise FormatError(f"the nesting is deeper than the limit of {DEEPEST_JSON:,}")
            at = _after_blanks(text, at + 1)
            if not text.startswith(stack[-1][0], at):
                continue
            value, at = _closed(*stack.pop()), at + 1
        else:
            value, at = scalar(text, at)
        while True:
            at = _after_blanks(text, at)
            if not stack:
                if at < len(text):
                    raise json.JSONDecodeError("Extra data", text, at)
                return value
            end, items = stack[-1]
            items.append(value)
            is_key = end == "}" and len(items) % 2 == 1
            if is_key or not text.startswith(end, at):
                break
            value, at = _closed(*stack.pop()), at + 1
        if not text.startswith(":" if is_key else ",", at) or (is_key and type(value) is not str):
            raise json.JSONDecodeError("Expecting a key, ':' or ','", text, at)
        at = _after_blanks(text, at + 1)


def _after_blanks(text: str, at: int) -> int:
    return found.end() if (found := _BLANKS.match(text, at)) else at


def _closed(end: str, items: list[Any]) -> Any:
    if end == "]":
        return items
    return _without_repeats(list(zip(items[::2], items[1::2], strict=True)))
