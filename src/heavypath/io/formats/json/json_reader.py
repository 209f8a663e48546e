"""Which of the forms of JSON a document has."""

from functools import partial

from heavypath.errors import FormatError, InvalidValueError
from heavypath.io.content import Content
from heavypath.io.format import Options, Trees
from heavypath.io.formats.json import flat, jplace, nested, nextstrain
from heavypath.io.formats.json.syntax import parse_json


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
        yield flat.table_of(document, options) or partial(nested.read, document, options)
