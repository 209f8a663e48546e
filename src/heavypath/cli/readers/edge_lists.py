"""A table as the edges of any graph, which need not be a tree."""

from dataclasses import replace

from heavypath.base.aliases import Source
from heavypath.errors import FormatError, within
from heavypath.io.files.source import InputFile
from heavypath.io.format import Options, as_one_warning
from heavypath.io.parts import chosen, parts_of
from heavypath.io.tables.lengths import about_unused
from heavypath.io.tables.roles.names import familiar_parents
from heavypath.io.tables.rows import EDGES, PARENTS
from heavypath.io.tables.tabular import Tabular


def edge_table(
    path: Source, options: Options, user: str, *, or_parents: bool = False
) -> tuple[Tabular, list[str]]:
    """Also return the warnings. A table counts as one of parents only by its names or options."""
    file, names_parents = InputFile(path), options.parent is not None or options.child is not None
    with within(file.name):
        part = chosen(parts_of(file, replace(options, of_edges=not names_parents)), options.index)
        with part.naming_errors():
            table, layouts = part.table, (EDGES, PARENTS) if or_parents else (EDGES,)
            if table and or_parents and not options.columns and familiar_parents(table.rows.header):
                rows = table.rows
                table = Tabular(lambda: rows, replace(options, format=PARENTS))
            if table is None or table.roles.layout not in layouts:
                raise FormatError(
                    f"the format is {part.format.name}, but {user} needs a table of edges"
                )
            table.refuse_blank_ids()
            lengths = table.lengths() if options.measures or not or_parents else None
    is_unused = options.measures and lengths is None and options.length is None
    unused = about_unused(table.rows, table.data, or_units=True) if is_unused else []
    warnings = [*part.content.warnings, *table.warnings, *unused, *part.warnings]
    return table, as_one_warning(warnings, file.name)
