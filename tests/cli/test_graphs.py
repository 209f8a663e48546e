import pytest

pytestmark = pytest.mark.usefixtures("uncompiled")

RING = "source,target,km,line\na,b,1,L1\nb,c,2,L2\nc,a,4,L3\nc,d,3,L4\n"


@pytest.mark.parametrize(
    ("table", "flags", "written"),
    [
        (RING, "bridges --root d",
         "child,parent,length,row,km,line a,c,0,,, b,c,0,,, c,d,1,3,3,L4 d,,,,,"),
        (RING, "blocks",
         'child,parent,is_block a,,False b,#4,False c,#4,False d,#5,False "#4",a,True "#5",c,True'),
        (RING, "dominators --root a", "child,parent a, b,a c,b d,c"),
        (RING, "dominators --root a --no-directed", "child,parent a, b,a c,a d,c"),
        (RING, "merges --length km --by max --subtree #4 --columns height,line",
         'child,parent,length,height,line a,#4,0,4, c,#4,0,4, "#4",,,4,L3'),
        ("id,parent\n1,\n2,1\n3,1\n4,2\n4,3\n", "dominators --root 1",
         "child,parent 1, 2,1 3,1 4,1"),
        ("child,parent,length\n1,,\n2,1,5\n", "merges --columns=",
         "child,parent,length 1,3,5 2,3,5 3,,"),
    ],
)  # fmt: skip
def test_the_trees_of_a_graph(command, table, flags, written):
    code, lines, said = command(
        *f"convert tree.csv --to csv -o - --tree {flags}".split(), tree=table
    )
    assert (code, " ".join(lines), said) == (0, written, "")


@pytest.mark.parametrize(
    ("table", "flags", "code", "said"),
    [
        (RING, "", 2, "--span min to leave out the longest; `heavypath convert --tree` gives"),
        (RING, "--tree dominators --root d", 0, "does not reach 'a', 'b', 'c', so"),
        ("bus1,bus2\na,b\n", "--tree dominators --root a", 0, "only from 'bus1' to 'bus2'; pass"),
        (RING, "--tree dominators", 2, "needs --root"),
        (RING, "--tree merges", 2, "name their column with --length"),
        (RING, "--tree cycles", 2, "--tree must be one of"),
        (RING, "--tree blocks --span min", 2, "either --span or --tree"),
        (RING, "--tree blocks --by max", 2, "--by needs --tree merges"),
        ("source,target\na,\n", "--tree blocks", 2, "line 2: an end of the edge is blank"),
        ("(a,b);", "--tree blocks --format newick", 2, "--tree needs a table of edges"),
    ],
)
def test_what_is_told(command, table, flags, code, said):
    found = command(*f"convert tree.csv --to csv -o - {flags}".split(), tree=table)
    assert (found[0], said in found[2]) == (code, True), found[2]
