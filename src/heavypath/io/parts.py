"""The trees of a source, which may be one file, a workbook, an archive or a folder."""

import errno
import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from pathlib import Path, PurePosixPath

from heavypath.base.aliases import Source
from heavypath.errors import (
    FormatError,
    HeavypathError,
    InvalidValueError,
    mentioned,
    within,
    worded,
)
from heavypath.io.content import Content, content_of
from heavypath.io.detection import binary_format, fetch, named_format
from heavypath.io.files import archives
from heavypath.io.files.archives import Archive
from heavypath.io.files.source import InputFile, suffixes_of
from heavypath.io.format import Format, Options, Reading, as_one_warning
from heavypath.io.formats import PARQUET, ncbi, parquet
from heavypath.io.formats.xlsx import xlsx_reader
from heavypath.io.tables.roles.names import listed
from heavypath.io.tables.rows import EDGES, PARENTS, Support
from heavypath.io.tables.tabular import Tabular

_PAPERS = re.compile(r"(read_?me|licen[cs]e|copying|changelog|citations?|md5sums?|version)\b", re.I)
_NO_TREES = set(
    """.pdf .png .jpg .jpeg .svg .gif .html .htm .doc .docx .py .r .sh .log .md5 .prt .fa .fasta
    .fna .faa .shp .shx .dbf .prj .zip .tar .tgz""".split()  # noqa: SIM905
)
_MUCH_TEXT = 1000  # bytes
_PARQUET_PART = re.compile(r"(.*/)?(part|data_)[-.]?\d.*\.parquet|.*=.*/.*\.parquet")


@dataclass
class Part:
    """A tree that is not built yet. It is valid until the next one of its source is taken."""

    build: Callable[[], Reading]
    format: Format
    content: Content
    member: str | None = None  # of an archive
    is_told: bool = False  # whether the options say how to read it
    number: int = 0  # for `index=`
    warnings: list[str] = field(default_factory=list)

    @property
    def table(self) -> Tabular | None:
        return self.build if isinstance(self.build, Tabular) else None

    @property
    def sheet(self) -> str | None:
        return self.table.sheet_name if self.table else None

    @property
    def name(self) -> str | None:
        return self.sheet or self.member

    @property
    def is_among_others(self) -> bool:
        """Whether it lies where notes and other tables are kept too."""
        return self.name is not None

    def naming_errors(self) -> AbstractContextManager[None]:
        return nullcontext() if self.member is None else within(mentioned(self.member))

    def read(self) -> Reading:
        with self.naming_errors():
            reading = self.build()
        how, has_lengths = reading.how, reading.core.shape.lengths is not None
        how.setdefault("length", "as in the file" if has_lengths else None)
        reading.how = {"format": self.format.name, **how, **self.content.how}
        if self.member:
            reading.how["member"] = self.member
        reading.warnings = [*self.content.warnings, *reading.warnings, *self.warnings]
        is_large = self.content.recoder is not None and len(self.content.data) > _MUCH_TEXT
        if (
            reading.core.shape.count == 1
            and is_large
            and not (self.is_told or reading.warnings or self.format.streams)
        ):
            reading.warnings.append(
                "all this text gave a single vertex, so it may have been misread; "
                + worded("pass {format=} to be sure")
            )
        return reading

    def fault(self) -> HeavypathError | None:
        """Return why it cannot hold a tree, if that shows without building one."""
        try:
            with self.naming_errors():
                _ = (
                    self.build()
                    if isinstance(self.build, _Refused)
                    else self.table and self.table.roles
                )
        except (FormatError, InvalidValueError) as error:
            return error
        return None

    @property
    def support(self) -> Support:
        """It is least for a list of codes, or a file of settings."""
        if self.table is None:
            is_doubtful = self.format.name == "json" and self._is_one_vertex()
            return Support.POSITION if is_doubtful else Support.EXACT
        return Support.POSITION if self.table.is_hidden else self.table.roles.support

    def _is_one_vertex(self) -> bool:
        """Building uses up a document, so its outcome is kept."""
        try:
            reading = self.build()
        except HeavypathError as error:
            self.build = _Refused(error)
            return True
        self.build = lambda: reading
        return reading.core.shape.count == 1


@dataclass
class _Refused:
    """In place of the tree of a member that is in no format of ours."""

    error: HeavypathError

    def __call__(self) -> Reading:
        raise deepcopy(self.error)  # callers add to it


def parts_of(file: InputFile, options: Options, *, may_stream: bool = False) -> Iterator[Part]:
    named_format(options)
    for number, part in enumerate(_parts(file, options, may_stream)):
        part.number = number
        yield part


def _parts(file: InputFile, options: Options, may_stream: bool) -> Iterator[Part]:
    if file.path is not None and file.path.is_dir():
        yield from _of_folder(file, file.path, options)
        return
    chunks = file.full_chunks()
    head = next(chunks, b"")
    chunks = chain([head], chunks)
    if archives.TAR.match(head):
        yield from _of_archive(Archive.of_tar(file, file.bounded(chunks), _may_matter), options)
        return
    if archives.ZIP.match(head):
        chunks = iter([data := b"".join(file.bounded(chunks))])
        if options.format != "xlsx" and not xlsx_reader.is_workbook(data):
            yield from _of_archive(Archive.of_zip(file, data, _may_matter), options)
            return
    yield from _of_content(*fetch(file, chunks, options, may_stream=may_stream), options)


def _of_content(format: Format, content: Content, options: Options) -> Iterator[Part]:
    if options.names_columns and not format.takes_columns:
        raise InvalidValueError(f"the format {format.title} has no columns or delimiter to name")
    is_told = bool(options.format or options.columns)
    return (
        Part(build, format, content, is_told=is_told) for build in format.read(content, options)
    )


def _of_file(file: InputFile, options: Options) -> Iterator[Part]:
    return _of_content(*fetch(file, file.full_chunks(), options), options)


def _may_matter(name: str) -> bool:
    base, suffix = PurePosixPath(name).name, suffixes_of(name)[0]
    if suffix == ".dmp":
        return ncbi.is_used(base)
    return not _PAPERS.match(base) and suffix not in _NO_TREES


def _of_archive(archive: Archive, options: Options) -> Iterator[Part]:
    names = [name for name in archive.names if ncbi.is_nodes(name)] or archive.names
    if not names:
        raise FormatError("the archive holds no file that could be a tree")
    if len(names) > 1 and all(map(_PARQUET_PART.fullmatch, names)):
        yield _of_parquet(archives.in_natural_order(names), archive.open, options)
        return
    for name in names:
        file = archive.open(name)
        try:
            for part in _of_file(file, options):
                part.member = name
                yield part
        except (FormatError, InvalidValueError) as error:
            yield Part(_Refused(error), PARQUET, Content(b"", file), name)


def _of_folder(file: InputFile, folder: Path, options: Options) -> Iterator[Part]:
    if nodes := InputFile(folder / "nodes").beside("nodes.dmp"):
        return _of_file(nodes, options)
    names = list(filter(_may_matter, archives.files_in(folder)))
    if names and _is_parquet(folder / names[0]):
        return iter([_of_parquet(names, lambda name: InputFile(folder / name), options)])
    reason = f"{os.strerror(errno.EISDIR)}, and holds neither Parquet files nor nodes.dmp"
    raise IsADirectoryError(errno.EISDIR, reason, file.filename)


def _is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return binary_format(file.read(8)) is PARQUET


def _of_parquet(names: list[str], opened: Callable[[str], InputFile], options: Options) -> Part:
    def content(name: str) -> Content:
        file = opened(name)
        return content_of(file, file.chunks(), None, is_binary=True)

    rows = partial(parquet.rows_of_parts, names, lambda name: content(name).data, options)
    return Part(Tabular(rows, options), PARQUET, Content(b"", opened(names[0])))


def chosen(parts: Iterator[Part], index: int | str | None) -> Part:
    """Without an index it is the first, or among sheets and members the first that holds a tree."""
    if index is None:
        return _first_tree(parts)
    names = []
    for part in parts:
        if index in (part.number, part.sheet, part.member, part.member and Path(part.member).name):
            return part
        names.append(part.name)
    if isinstance(index, str):
        known = list(dict.fromkeys(filter(None, names)))
        others = f"there are {listed(known)}" if known else "the trees are counted from 0"
        raise FormatError(f"no sheet or member is named {index!r}; {others}")
    raise FormatError(
        f"there is no tree number {index}: the file holds {len(names)}, counted from 0"
    )


def _first_tree(parts: Iterator[Part]) -> Part:
    """Rows that only fall into groups give way to a later member whose rows refer to others."""
    faults: list[tuple[Part, HeavypathError]] = []
    weak: list[Part] = []
    for part in parts:
        if not part.is_among_others:
            return part
        if fault := part.fault():
            faults.append((part, fault))
        elif part.support <= Support.NAMED_GROUPS or (_best(weak) and part.support < Support.FOUND):
            weak.append(part)
        else:
            return _beside(part, weak, [])
    if weak:
        at = weak.index(_best(weak) or weak[0])
        return _beside(weak[at], weak[:at], weak[at + 1 :])
    (first, fault), *others = faults
    if others:
        rest = listed([str(part.name) for part, _ in others])
        fault.aside += worded(" (this is {}; {index=} picks another: {})", repr(first.name), rest)
    raise fault


def _best(weak: list[Part]) -> Part | None:
    return next((part for part in weak if part.support > Support.POSITION), None)


def _beside(part: Part, earlier: list[Part], later: list[Part]) -> Part:
    """Tell of the others. An exact pair silences levels and paths, but not another pair."""
    tables = [(x, x.table.roles) for x in earlier if x.table is not None and not x.table.is_hidden]
    passed = [
        x for x, roles in tables if part.support < Support.EXACT or roles.layout in (PARENTS, EDGES)
    ]
    part.warnings += [
        f"{part.name!r} was read, as {each.name!r} before it "
        + ("seems to hold no tree" if each.support == Support.POSITION else "only groups its rows")
        + worded("; pass {index=} to be sure")
        for each in passed[:1]
    ]
    rest = [each for each in later if each.support > Support.POSITION or not _best([part])]
    part.warnings += map(_more, rest[:1])
    return part


def about_the_rest(parts: Iterator[Part]) -> list[str]:
    """Return a warning if another tree follows."""
    try:
        for part in parts:
            if not part.is_among_others or not (part.fault() or part.support == Support.POSITION):
                return [_more(part)]
    except FormatError:  # it does not spoil the first tree
        return [_more(None)]
    return []


def _more(part: Part | None) -> str:
    first = "more follows the first tree, which is the one read"
    if part is None or part.name is None:
        return first + worded("; {index=1} picks the next")
    picks = worded("; {index=} picks the next, which is in {}", repr(part.name), index=part.number)
    return first + picks


def read_described(path: Source, options: Options) -> Reading:
    file = InputFile(path)
    with within(file.name):
        parts = parts_of(file, options)
        reading = chosen(parts, options.index).read()
        more = about_the_rest(parts) if options.index is None else []
    reading.warnings = as_one_warning(reading.warnings + more, file.name)
    return reading
