"""Small files such as people have, each with the tree that its author meant."""

import json
from typing import NamedTuple


class Case(NamedTuple):
    content: str
    tree: str | tuple  # as `drawn` gives it, or the counts of vertices and roots, and the height
    warns: str | None = None  # a pattern
    settled_by: dict | None = None  # options that give no warning
    settled_tree: str | tuple | None = None  # if they give another tree
    distance: tuple | None = None
    total: tuple | None = None  # a column, a vertex, and the sum below it


def drawn(tree):
    """Return the names as "a(b c(d)) e"."""
    names = dict(zip(tree, tree.names, strict=True))

    def below(v):
        children = " ".join(map(below, tree.children(v).tolist()))
        return str(v if names[v] is None else names[v]) + f"({children})" * bool(children)

    return " ".join(map(below, tree.roots.tolist()))


TWO_TAXA = """#NEXUS
BEGIN TAXA; TITLE hosts; TAXLABELS gopher rat vole; END;
BEGIN TAXA; TITLE lice; TAXLABELS l1 l2 l3; END;
BEGIN TREES; LINK Taxa = hosts; TREE t = ((1,2)x,3)r; END;"""
MATRIX = """#NEXUS
BEGIN DATA; DIMENSIONS NTAX=3 NCHAR=4; FORMAT DATATYPE=DNA; MATRIX
fish ACGT
'tree frog' AC
GT [wrapped]
bird A(CG) GT
; END;
BEGIN TREES; TREE t = ((1,2)x,3)r; END;"""
ASSETS = "Assets(Cash Stock(Raw))"
SAVETXT = "\n".join(
    " ".join(f"{number:.18e}" for number in row)
    for row in [(1, 1, 0, 0, 0, 1, -1), (2, 3, 3, 4, 0, 1, 1), (3, 3, 3, 4, 2, 1, 2)]
)

REPORTED = {
    "a name before the parent": Case(
        "id,name,parent_category_id\n1,All,\n2,Food,1\n3,Toys,1", "1(2 3)"
    ),
    "badges": Case("surname,badge,supervisor_badge\nLee,0101,\nChen,0202,0101", "0101(0202)"),
    "quantities": Case(
        "part,qty\nwheel,4\ndeck,1\nbolt,4",
        (5, 2, 1),
        "no parent is among the ids",
        {"child": "part", "parent": "qty"},
    ),
    "plotly": Case("ids,labels,parents\nr,All,\nr-a,Fruit,r\nr-b,Nuts,r", "r(r-a r-b)"),
    "dotted": Case(
        "id,value\napp.ui.menu,30\napp.ui.list,20\napp.db,50",
        (5, 1, 2),
        total=("value", "app", 100),
    ),
    "lineages": Case(
        "G1\tBacteria;Bacillota;Bacillus\nG2\tBacteria;Bacillota;Bacillus\n"
        "G3\tBacteria;Bacillota;Listeria",
        "Bacteria(Bacillota(Bacillus(G1 G2) Listeria(G3)))",
    ),
    "levels": Case(
        "L1,L2,L3\nEurope,France,Paris\nEurope,Spain,Madrid\nAsia,Japan,Osaka",
        "Europe(France(Paris) Spain(Madrid)) Asia(Japan(Osaka))",
    ),
    "arrows from a root": Case(
        "source,target\nsales,emea\nceo,sales\nceo,it",
        "sales(emea ceo(it))",
        "lead from 'ceo'",
        {"directed": True},
        "ceo(sales(emea) it)",
    ),
    "arrows to an outlet": Case(
        "fromnode,tonode,area\n1,3,2\n2,3,4\n3,9,1",
        "1(3(2 9))",
        "lead to 9",
        {"directed": True},
        "9(3(1 2))",
    ),
    "lost zeros": Case(
        "id,parentid,pay\n001,,9\n002,1,5\n003,2,4",
        (5, 3, 1),
        "did you mean '001'",
        {"forest": True},
    ),
    "letter case": Case(
        "id,parent,load\nplant,,1\nnorth,Plant,2\nsouth,plant,4",
        "plant(south) Plant(north)",
        "did you mean 'plant'",
        {"root": "Plant"},
    ),
    "an orphan": Case(
        "id,parentId,pay\n1,,100\n2,1,50\n4,3,20",
        "1(2) 3(4)",
        "a root is marked, yet parent 3",
        {"root": 3},
    ),
    "an unused length": Case(
        "from_bus,to_bus,length_km\n0,1,1.5\n2,1,2.0",
        "0(1(2))",
        "'length_km' is not used",
        {"length": "length_km"},
        distance=(0, 2, 3.5),
    ),
    "a row like a comment": Case(
        "id,parent,load\nmain,,1\n# 2 pump,main,5",
        "main",
        "line 3 was skipped",
        {"comments": False},
        "main(# 2 pump)",
    ),
    "inches": Case(
        'id\tparent\tnote\na\t\t"big\nb\ta\tsmall\nc\ta\t5 inch"\nd\ta\tx',
        "a(d)",
        "joins lines 2 to 4",
        {"quotes": False},
        "a(b c d)",
    ),
    "double quotes": Case('("Oak, red","Oak, white",elm)r;', "r(Oak, red Oak, white elm)"),
    "lists of children": Case(
        '[{"id":"a","child_ids":["b","c"]},{"id":"b","child_ids":[]},{"id":"c","child_ids":[]}]',
        "a(b c)",
    ),
    "a wrapper": Case(
        '{"version":"v2","meta":{"title":"x"},"tree":{"name":"r","children":[{"name":"a"},'
        '{"name":"b"}]}}',
        "r(a b)",
    ),
    "linked taxa": Case(TWO_TAXA, "r(x(gopher rat) vole)"),
    "taxa in a matrix": Case(MATRIX, "r(x(fish tree frog) bird)"),
    "no semicolon": Case("((a:1,b:2):3,c:4)", (5, 1, 2), distance=("a", "c", 8)),
    "a trimmed tab": Case("id\tparent\tnote\n1\t\tx\n2\t1", "1(2)"),
    "the length of a car": Case(
        "id,parent,length,cost\ncar,,4.2,1\nwheel,car,,2",
        "car(wheel)",
        "'length' is not used",
        {"length": False},
        distance=("car", "wheel", 1),
    ),
    "a huge cell": Case(f'id,parent,wkt\na,,"{"1 2, " * 600_000}"\nb,a,x', "a(b)"),
    "a decimal comma": Case("id\tparent\tkm\na\t\t0\nb\ta\t1,5", "a(b)", total=("km", "b", 1.5)),
    "TauDEM": Case(
        "LINKNO,DSLINKNO,USLINKNO1,Length\n0,2,-1,10\n1,2,-1,20\n2,-1,0,5",
        "2(0 1)",
        distance=(0, 1, 30),
    ),
    "Darwin Core": Case(
        "taxonID\tparentNameUsageID\tscientificName\ttaxonRank\n1\t\tAves\tclass\n"
        "2\t1\tCorvidae\tfamily",
        "1(2)",
    ),
    "networkx": Case("a b {'weight': 2.5}\nb c {'weight': 4}", "a(b(c))", distance=("a", "c", 6.5)),
    "breadcrumbs": Case("Pets\nPets > Birds\nPets > Birds > Cages", "Pets(Birds(Cages))"),
    "tabs": Case("Assets\n\tCash\n\tStock\n\t\tRaw", ASSETS),
    "spaces": Case("Assets\n  Cash\n  Stock\n    Raw", ASSETS),
    "bullets": Case("- Assets\n  - Cash\n  - Stock\n    * Raw", ASSETS),
    "drawn lines": Case(
        "Assets\n├── Cash\n└── Stock\n    └── Raw\n\n2 directories, 2 files\n", ASSETS
    ),
    "ASCII lines": Case("Assets\n|-- Cash\n`-- Stock\n    `-- Raw", ASSETS),
    "savetxt": Case(SAVETXT, "1(2(3))", distance=(1, 3, 7)),
}

OTHER_TRADES = {
    "du": Case("4\t./src/ui\n12\t./src\n8\t./docs\n24\t.", ".(src(ui) docs)"),
    "du -h": Case(
        "4.0K\t/var/log/apt\n1.2M\t/var/log\n16K\t/var/tmp\n1.3M\t/var", "var(log(apt) tmp)"
    ),
    "folded stacks": Case(
        "main;parse;lex 30\nmain;parse 10\nmain;emit code 5",
        "main(parse(lex) emit code)",
        total=("column_2", "main", 45),
    ),
    "find": Case("/\n/etc\n/etc/my hosts\n/usr/bin/env", "/(etc(my hosts) usr(bin(env)))"),
    "Windows paths": Case(
        "C:\\Users\\ann\\a.txt\nC:\\Users\\bo\\b.txt", "C:(Users(ann(a.txt) bo(b.txt)))"
    ),
    "ledger accounts": Case(
        "account,balance\nAssets:Bank:Checking,10\nAssets:Cash,5\nExpenses:Food,3",
        (6, 2, 2),
        total=("balance", "Assets", 15),
    ),
    "work breakdown": Case(
        "WBS,Task,Hours\n1,House,0\n1.1,Walls,40\n1.2,Roof,25\n1.10,Paint,8\n1.2.1,Tiles,9",
        "1(1 2(1) 10)",
        total=("Hours", "1.2", 34),
    ),
    "MeSH tree numbers": Case(
        "Body Regions;A01\nBreast;A01.236\nNipples;A01.236.500\nExtremities;A01.378",
        "A01(236(500) 378)",
    ),
    "ps": Case(
        "  PID  PPID COMMAND\n    1     0 init\n  412     1 sshd\n  977   412 bash",
        "1(412(977))",
        "parent 0",
        {"forest": True},
    ),
    "pipdeptree": Case(
        "flask==3.0\n├── click [required: >=8.1, installed: 8.1]\n"
        "└── jinja2 [required: >=3.1, installed: 3.1]\n"
        "    └── markupsafe [required: >=2.0, installed: 2.1]",
        (4, 1, 2),
    ),
    "Maven": Case(
        "com.x:app:jar:1.0\n+- org.a:core:jar:2.1:compile\n|  \\- org.b:log:jar:1.2:compile\n"
        "\\- junit:junit:jar:4.13:test",
        (4, 1, 2),
    ),
    "Markdown headings": Case(
        "# Guide\n## Install\n### Linux\n## Use", "Guide(Install(Linux) Use)"
    ),
    "a shop's categories": Case(
        "# Taxonomy version 2021\n1 - Animals\n3237 - Animals > Live Animals\n"
        "2 - Animals > Supplies\n3 - Animals > Supplies > Birds",
        "Animals(Live Animals Supplies(Birds))",
    ),
    "an indented bill of materials": Case(
        "Level,Part,Qty\n0,Bike,1\n1,Wheel,2\n2,Spoke,32\n1,Frame,1", "Bike(Wheel(Spoke) Frame)"
    ),
    "a pivot table": Case(
        "Region,Country,City,Sales\nEurope,France,Paris,5\n,,Lyon,3\n,Spain,Madrid,2\n"
        "Asia,Japan,Osaka,1",
        "Europe(France(Paris Lyon) Spain(Madrid)) Asia(Japan(Osaka))",
        "row above",
        {"fill_down": True},
    ),
    "a staircase": Case(
        "Area,Topic,Item\nPlant,,\n,Pumps,\n,,P-101\n,Valves,", "Plant(Pumps(P-101) Valves)"
    ),
    "ragged levels": Case(
        "Division,Department,Team,Staff\nOps,,,2\nOps,Plant,,5\nOps,Plant,Night,9\nSales,North,,4",
        "Ops(Plant(Night)) Sales(North)",
        total=("Staff", "Ops", 16),
    ),
    "QIIME": Case(
        "Feature ID\tTaxon\tConfidence\nf1a\tk__Bacteria; p__Firmicutes\t0.9\n"
        "f2b\tk__Bacteria; p__Firmicutes\t0.8\nf3c\tk__Bacteria; p__Chloroflexi\t0.7",
        "k__Bacteria(p__Firmicutes(f1a f2b) p__Chloroflexi(f3c))",
    ),
    "MetaPhlAn": Case(
        "#mpa_v30\nclade_name\trelative_abundance\nk__Bacteria\t100.0\n"
        "k__Bacteria|p__Firmicutes\t60.5\nk__Bacteria|p__Bacteroidetes\t39.5",
        "k__Bacteria(p__Firmicutes p__Bacteroidetes)",
    ),
    "cost centres in German": Case(
        "Bezeichnung;Kostenstelle;Übergeordnet;Budget\nWerk;K100;;10,5\nLager;K110;K100;2,5\n"
        "Versand;K111;K110;1,0",
        "K100(K110(K111))",
        total=("Budget", "K100", 14),
    ),
    "Jira": Case(
        "Summary,Issue key,Issue id,Parent,Story Points\nEpic,WEB-1,10001,,\n"
        "Login,WEB-2,10002,10001,5\nForm,WEB-3,10003,10002,2",
        "10001(10002(10003))",
    ),
    "a payroll with mail addresses": Case(
        "Name,Email,Dept,Manager Email\nAnn,ann@x.org,HQ,\nBo,bo@x.org,IT,ann@x.org\n"
        "Cy,cy@x.org,IT,bo@x.org",
        "ann@x.org(bo@x.org(cy@x.org))",
    ),
    "Oracle's EMP": Case(
        "EMPNO,ENAME,JOB,MGR,SAL,DEPTNO\n7839,KING,PRESIDENT,,5000,10\n"
        "7566,JONES,MANAGER,7839,2975,20\n7902,FORD,ANALYST,7566,3000,20",
        "7839(7566(7902))",
    ),
    "nested sets beside parents": Case(
        "lft,rgt,title,node,under\n1,6,All,10,\n2,5,Toys,20,10\n3,4,Dolls,30,20", "10(20(30))"
    ),
    "sewer pipes": Case(
        "pipe_id,us_node,ds_node,diameter\nP1,MH1,MH3,300\nP2,MH2,MH3,300\nP3,MH3,OUT,450",
        "OUT(MH3(MH1 MH2))",
    ),
    "trace spans": Case(
        '{"span":"a1","op":"GET","caller":null}\n{"span":"b2","op":"sql","caller":"a1"}\n'
        '{"span":"c3","op":"sql","caller":"a1"}',
        "a1(b2 c3)",
    ),
    "a store keyed by id": Case(
        json.dumps(
            {
                "1": {"title": "All", "childIds": [2, 3]},
                "2": {"title": "A", "childIds": []},
                "3": {"title": "B", "childIds": []},
            }
        ),
        "1(2 3)",
    ),
    "each one's boss": Case('{"ann": null, "bo": "ann", "cy": "bo"}', "ann(bo(cy))"),
    "a JSON list of paths": Case('["a/b", "a/c/d"]', "a(b c(d))"),
    "a JSON list of pairs": Case("[[1, 2], [1, 3], [3, 4]]", "1(2 3(4))"),
    "arrows": Case("ceo -> cto\ncto -> dev\nceo -> cfo", "ceo(cto(dev) cfo)"),
    "lists of parents": Case('[{"id":"a","parents":[]},{"id":"b","parents":["a"]}]', "a(b)"),
    "a parent as an object": Case(
        '[{"id":"a","manager":null},{"id":"b","manager":{"id":"a"}}]', "a(b)"
    ),
    "an ultimate parent": Case(
        "Entity,Ultimate Parent,Immediate Owner\nA,,\nB,A,A\nC,A,B", "A(B(C))"
    ),
    "predecessors and levels": Case(
        "Name,ID,Predecessors,Outline Level\nHouse,1,,1\nDig,2,,2\nPour,3,2,2\nWalls,4,3,2",
        "House(Dig Pour Walls)",
    ),
    "predecessors and a breakdown": Case(
        "ID,Name,Predecessors,WBS\n1,House,,1\n2,Dig,,1.1\n3,Pour,2,1.2\n4,Walls,3,1.3", "1(1 2 3)"
    ),
    "a breakdown with zeros": Case(
        "WBS,Task\n1.0,House\n1.1,Dig\n1.1.1,Soil\n2.0,Yard", "1(1(1)) 2"
    ),
    "a key for each level": Case(
        '{"name":"Acme","departments":[{"name":"IT","teams":[{"name":"Web"}]}]}',
        "Acme(IT)",
        "under 'teams'",
        {"levels": ["departments", "teams"]},
        "Acme(IT(Web))",
    ),
    "npm": Case(
        '{"name":"app","dependencies":{"a":{"dependencies":{"b":{"v":1}}},"c":{"v":2}}}',
        "app(a(b) c)",
    ),
    "md5sum": Case(
        f"{'a1' * 16}  p/a.py\n{'b2' * 16}  p/b c.py\n{'a1' * 16}  p/d.py", "p(a.py b c.py d.py)"
    ),
    "tar": Case(
        "drwxr-xr-x root/root 0 2026-12-24 09:45 p/\n-rw-r--r-- root/root 3 2026-12-24 09:45 p/a",
        "p(a)",
        total=("column_3", "p", 3),
    ),
    "numbered sections": Case("1 Intro\n1.1 Scope\n2 Method\n2.1 Field sources", "1(1) 2(1)"),
    "pandas' split form": Case(
        '{"columns":["id","parent"],"index":[0,1],"data":[[1,null],[2,1]]}', "1(2)"
    ),
    "a sheet as JSON": Case('{"range":"A1:B3","values":[["id","parent"],["a"],["b","a"]]}', "a(b)"),
    "Cytoscape": Case(
        '{"elements":{"nodes":[{"data":{"id":"a"}},{"data":{"id":"b"}}],'
        '"edges":[{"data":{"source":"a","target":"b"}}]}}',
        "a(b)",
    ),
    "GeoJSON": Case(
        '{"type":"FeatureCollection","features":[{"geometry":null,"properties":{"no":7,"down":null}},'
        '{"geometry":null,"properties":{"no":9,"down":7}},{"properties":{"no":50,"down":9}}]}',
        "7(9(50))",
    ),
    "fields under data": Case('{"data":{"id":"a"},"children":[{"data":{"id":"b"}}]}', "a(b)"),
    "lsblk": Case(
        "NAME   SIZE\nsda    9G\n└─sda1 1G", (3, 2, 1), "like a header", {"header": True}, (2, 1, 1)
    ),
    "host names": Case(
        "a.org\nwww.a.org\nmail.a.org", (8, 3, 2), "no beginnings", {"separator": "."}
    ),
    "ranks that are NA": Case(
        "Kingdom,Phylum,Class\nBac,Firm,Baci\nBac,Firm,NA\nBac,NA,NA", "Bac(Firm(Baci))"
    ),
    "subtotals": Case(
        "Region,Country,Town\nEurope,France,Nice\nEurope,Total,",
        (4, 1, 2),
        "'Total'",
        {"levels": ["Region", "Country", "Town"]},
    ),
    "ps -ef": Case("UID PID PPID CMD\nroot 1 1 init\nann 31 1 ps -ef", "1(31)"),
    "Windows' tree": Case(
        "C:.\n|   top.txt\n|   \n\\---src\n        b.py", "C:.(top.txt src(b.py))"
    ),
    "accounts that roll up": Case(
        "Account,Rolls Up To\nCash,Current\nBank,Current\nCurrent,Assets",
        "Assets(Current(Cash Bank))",
    ),
    "a pedigree": Case(
        "id,sire,dam\nA1,,\nB1,,\nC1,A1,B1",
        "A1(C1) B1",
        "'dam' fits",
        {"child": "id", "parent": "sire"},
    ),
    "quoted amounts": Case('id,value\napp.ui.menu,"1,200"\napp.db,"1,500"', "app(db ui(menu))"),
    "a fence": Case("```csv\nid,parent\na,\nb,a\n```\n", "a(b)"),
    "colours": Case("\x1b[34msrc\x1b[0m\n└── \x1b[32ma\x1b[0m", "src(a)"),
    "no-break spaces": Case("Pets\nPets\xa0>\xa0Birds\nPets\xa0>\xa0Fish", "Pets(Birds Fish)"),
    "a level spelt in two ways": Case(
        "L1,L2\nNorth,Ash\nNORTH,Elm", "North(Ash) NORTH(Elm)", "'NORTH'", {"levels": ["L1", "L2"]}
    ),
    "quarters beside paths": Case(
        "account,Q1,Q2\nCosts:Rent,100,120\nCosts:Pay,120,300\nCosts:Tax,50,120",
        "Costs(Rent Pay Tax)",
    ),
    "samples beside levels": Case(
        "region,town,s1,s2\nNorth,Ash,1,2\nNorth,Elm,2,3\nSouth,Yew,4,2",
        "North(Ash Elm) South(Yew)",
    ),
    "North America": Case("L1,L2\nX,NA\nX,EU\nY,NA", "X(NA EU) Y(NA)"),
    "an open quote": Case('id\tparent\tnote\na\t\t"big" one\nb\ta\t"small\nc\ta\tx', "a(b c)"),
    "a note of two lines": Case('id\tparent\tnote\na\t\t"one\ntwo"\nb\ta\tx', "a(b)"),
    "a total below": Case(
        "id,parent,pay\nann,,5\nbo,ann,3\nTotal,,8",
        "ann(bo) Total",
        "'Total' in line 4",
        {"forest": True},
    ),
    "a slip of the finger": Case(
        "name,manager\nMargaret,\nJonathan,Margaret\nPriya,Jonathon",
        (4, 2, 1),
        "did you mean 'Jonathan'",
        {"root": "Jonathon"},
    ),
    "a psql table": Case(
        " id | parent_id | name\n----+-----------+------\n  1 |           | All\n"
        "  2 |         1 | Toys\n(2 rows)\n",
        "1(2)",
    ),
    "a Markdown table": Case(
        "| id | parent |\n|----|--------|\n| a  |        |\n| b  | a      |", "a(b)"
    ),
    "ltree": Case(
        "id,path\n1,Top\n2,Top.Science\n3,Top.Science.Astronomy\n4,Top.Hobbies",
        "Top(Science(Astronomy) Hobbies)",
    ),
    "hierarchyid": Case("OrgNode,Name\n/,Ken\n/1/,Terri\n/1/1/,Rob\n/2/,David", "/(1(1) 2)"),
    "networkx with NumPy's numbers": Case(
        "0,1,{'weight': np.float64(0.5), 'open': True}\n1,2,{'weight': 2}",
        "0(1(2))",
        distance=(0, 2, 2.5),
    ),
}

CASES = REPORTED | OTHER_TRADES
