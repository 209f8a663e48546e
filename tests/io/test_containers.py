"""Sources that hold several things: archives, folders, workbooks, and files of many trees."""

import gzip
import io
import pickle
import tarfile
import tracemalloc
import zipfile
from datetime import datetime

import openpyxl
import pyarrow as pa
import pytest
from everyday import drawn
from pyarrow import parquet

import heavypath as hp
from heavypath.io.files import limits, source

TABLE = "id,parent\na,\nb,a\n"
DUMP = {
    "nodes.dmp": "1\t|\t1\t|\tno rank\t|\n2\t|\t1\t|\tgenus\t|\n",
    "names.dmp": "2\t|\tPoa\t|\t\t|\tscientific name\t|\n",
    "merged.dmp": "7\t|\t2\t|\n8\t|\t99\t|\n",
    "delnodes.dmp": "5\t|\n",
    "gc.prt": "--",
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def zipped(files):
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files, mode="w:gz"):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode=mode) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(as_bytes(content))
            archive.addfile(entry, io.BytesIO(as_bytes(content)))
    return data.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


@pytest.mark.parametrize("packed", [zipped, tarred])
class TestArchives:
    def test_the_tree_is_found_among_papers(self, packed, read):
        papers = {
            "README.txt": "a,b\nc,a",
            "__MACOSX/._t": "\0",
            "notes.txt": "Hello",
            "x.bin": "\0",
        }
        assert drawn(read(packed(papers | {"d/t.csv.gz": gzip.compress(TABLE.encode())}))) == "a(b)"

    def test_several_trees(self, packed, read):
        data = packed({"d/one.csv": TABLE, "d/two.nwk": "(x)r;(y)s;"})
        with pytest.warns(hp.HeavypathWarning, match="index=1 picks the next, .* 'd/two.nwk'"):
            assert drawn(read(data)) == "a(b)"
        assert [drawn(read(data, index=each)) for each in ("two.nwk", 2)] == ["r(x)", "s(y)"]
        assert list(map(drawn, hp.read_each(io.BytesIO(data)))) == ["a(b)", "r(x)", "s(y)"]
        with pytest.raises(
            hp.FormatError, match=r"named 'x'; there are 'd/one\.csv', 'd/two\.nwk'"
        ):
            read(data, index="x")

    def test_an_error_names_the_member(self, packed, read):
        with pytest.raises(hp.FormatError, match=r"tree\.txt: t\.nwk, line 1, column 3"):
            read(packed({"t.nwk": "(a;"}))
        with pytest.raises(hp.FormatError, match=r"g\.dot: this is Graphviz DOT"):
            read(packed({"g.dot": "digraph { a -> b }"}))
        with pytest.raises(hp.FormatError, match="no file that could be a tree"):
            read(packed({"README": "a,b"}))

    def test_the_limit_holds_for_all_that_is_unpacked(self, packed, read, monkeypatch):
        monkeypatch.setattr(limits, "ALWAYS_UNPACKED", 50_000)
        rows = TABLE + "\n" * 400_000
        for files in ({"t.csv": rows}, {"t.csv.gz": gzip.compress(rows.encode())}):
            with pytest.raises(hp.FormatError, match="limit on decompressed size"):
                read(packed(files))

    def test_a_taxonomy_finds_its_old_ids(self, packed, read):
        tree = read(packed({f"taxdump/{name}": text for name, text in DUMP.items()}))
        tree.save(saved := io.BytesIO())
        for each in (tree, pickle.loads(pickle.dumps(tree)), hp.load(io.BytesIO(saved.getvalue()))):
            assert (list(each), each.columns["name"].tolist()) == ([1, 2], [None, "Poa"])
            assert (each.parent(7), each.lca([7, 2, 1], 7).tolist()) == (1, [2, 2, 1])
            with pytest.raises(hp.UnknownVertexError, match="merged into 99"):
                each.depth([1, 8])


@pytest.mark.parametrize("size", [700, 1024, 1100])
def test_a_tar_file_that_is_cut_short(size, read):
    with pytest.raises(hp.FormatError, match="not a readable tar"):
        read(tarred({"a.csv": TABLE, "b.csv": TABLE}, "w")[:size])


def test_a_folder_of_dumps(tmp_path):
    for name, text in DUMP.items():
        (tmp_path / name).write_text(text)
    assert hp.read(tmp_path).parent(7) == hp.read(tmp_path / "nodes.dmp").parent(7) == 1


def test_a_parquet_folder(tmp_path, read):
    table = pa.table({"id": [1, 2, 3], "parent": [None, 1, 2], "year": [2020, 2021, None]})
    parquet.write_to_dataset(table, folder := tmp_path / "tree", partition_cols=["year"])
    (folder / "_SUCCESS").touch()
    files = {str(x.relative_to(tmp_path)): x.read_bytes() for x in folder.rglob("*.parquet")}
    for tree in (hp.read(folder), read(zipped(files))):
        assert (drawn(tree), tree.columns["year"].tolist()) == ("1(2(3))", [2020, 2021, None])
    parquet.write_table(pa.table({"other": [1]}), folder / "z.parquet")
    with pytest.raises(hp.FormatError, match=r"z\.parquet: its columns are not those"):
        hp.read(folder)


def test_another_folder(tmp_path):
    with pytest.raises(IsADirectoryError, match=r"neither Parquet files nor nodes\.dmp"):
        hp.read(tmp_path)


def test_the_table_may_be_on_a_later_sheet(read):
    data = workbook(
        Cover=[["Staff list"]], Staff=[["id", "parent"], ["a"], ["b", "a"]], Notes=[["x"]]
    )
    assert drawn(read(data)) == drawn(read(data, index="Staff")) == drawn(read(data, index=1))
    with pytest.raises(hp.FormatError, match="index= picks another: 'Notes'"):
        read(workbook(Cover=[["Staff list"]], Notes=[["x"]]))


def test_a_list_of_codes_or_of_settings_is_passed_over(read):
    data = workbook(
        Codes=[["Code", "Name"], ["IT", "Tech"], ["HR", "People"]], T=[["id", "parent"], ["a"]]
    )
    with pytest.warns(hp.HeavypathWarning, match="'T' was read, as 'Codes' before it"):
        assert drawn(read(data)) == "a"
    assert drawn(read(zipped({"meta.json": '{"rows": 3}', "t.csv": TABLE}))) == "a(b)"
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(Old=[["id", "parent"], ["z"]], T=[["id", "parent"], ["a"]]))
    )
    book["Old"].sheet_state, book.active = "hidden", 1
    book.save(data := io.BytesIO())
    assert drawn(read(data.getvalue())) == "a"


def test_error_cells_are_named(read):
    rows = [["id", "parent", "pay"], ["a", None, "#DIV/0!"], ["b", "#REF!", 2], ["c", "a", 3]]
    with pytest.warns(hp.HeavypathWarning, match="C2 is #DIV/0!, B3 is #REF!"):
        assert drawn(read(workbook(**{"R&D": rows}))) == "a(c) b"


def test_a_sheet_of_one_column(read):
    assert drawn(read(workbook(Sheet=[["a, b"], ["  c"], ["  d"]]))) == "a, b(c d)"


MANY = {
    "newick": ("", "[&R] ('a;b':{}[x;],\"c;d\":2)r;\n", ""),
    "nexus": (
        "#NEXUS [a; [b]]\nbegin trees; translate 1 'a;b', 2 'c;d';\n",
        "tree t = (1:{},2:2)r;\n",
        "end;",
    ),
    "phyloxml": (
        "<phyloxml>",
        '<phylogeny><clade><clade branch_length="{}"><name>a;b</name></clade>'
        '<clade branch_length="2"><name>c;d</name></clade></clade></phylogeny>\n',
        "</phyloxml>",
    ),
}


def many(format, count):
    head, tree, tail = MANY[format]
    return head + "".join(map(tree.format, range(count))) + tail


@pytest.mark.parametrize("format", MANY)
@pytest.mark.parametrize("chunk", [1, 7, 16, 23, 64])
def test_a_window_may_end_anywhere(format, chunk, monkeypatch):
    monkeypatch.setattr(source, "_CHUNK", chunk)
    trees = hp.read_each(io.StringIO(many(format, 40)), format=format)
    assert [tree.distance("a;b", "c;d") for tree in trees] == list(range(2, 42))


@pytest.mark.parametrize("format", MANY)
def test_the_trees_before_a_flaw_are_given(format, monkeypatch):
    text = many(format, 40).replace("30", "thirty")
    with pytest.raises(hp.FormatError, match="thirty") as whole:
        hp.read(io.StringIO(text), index=30)
    monkeypatch.setattr(source, "_CHUNK", 64)
    trees, given = hp.read_each(io.StringIO(text)), []
    with pytest.raises(hp.FormatError) as streamed:
        given.extend(trees)
    assert (len(given), str(streamed.value)) == (30, str(whole.value))


@pytest.mark.parametrize("format", MANY)
def test_memory_does_not_grow_with_the_file(format, monkeypatch, tmp_path):
    monkeypatch.setattr(source, "_CHUNK", 1 << 14)
    (tmp_path / "t").write_text(text := many(format, 300).replace("\n", " " * 20_000 + "\n"))
    next(hp.read_each(io.StringIO(many(format, 1))))  # it loads the kernels
    tracemalloc.start()
    try:
        assert sum(1 for _ in hp.read_each(tmp_path / "t")) == 300
        assert tracemalloc.get_traced_memory()[1] < len(text) / 5
    finally:
        tracemalloc.stop()


def test_only_a_lone_tree_may_lack_its_semicolon():
    with pytest.raises(hp.FormatError, match="cut short"):
        hp.read_all(io.StringIO("(a:1,b:2):0.25;\n(a:1,b:2):0.2"))


def test_the_version_of_an_archive_is_no_tree(read):
    version = "QIIME 2\narchive: 5\nframework: 2023.5.1\n"
    files = {"0f/VERSION": version, "0f/data/tree.nwk": "(a,b)r;"}
    assert read(zipped(files), "tree.qza").labels.tolist() == ["r", "a", "b"]


def with_int96(times):
    table = pa.table({"id": [1, 2], "parent": [None, 1], "to": times})
    parquet.write_table(table, file := io.BytesIO(), use_deprecated_int96_timestamps=True)
    return file.getvalue()


def test_int96_times_of_any_year(read):
    times = [datetime(9999, 12, 31), datetime(1, 1, 1, 0, 0, 0, 7)]
    assert read(with_int96(times)).columns["to"].tolist() == times
    assert read(with_int96([times, []])).columns["to"].tolist() == [times, []]


def test_int96_times_keep_their_nanoseconds(read):
    tree = read(with_int96(pa.array([1_000_000_001, 2], pa.timestamp("ns"))))
    assert [time.value for time in tree.columns["to"]] == [1_000_000_001, 2]
