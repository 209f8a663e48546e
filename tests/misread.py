"""Small files that invite a wrong reading, each with the tree that its author meant."""

import json

from everyday import Case

SHOP = "1(2(3 4(5)) 6)"
ANCESTRY = "id,ancestry,name,n\n1,,Shop,1\n2,1,Toys,2\n3,1/2,Dolls,4\n4,1/2,Cars,8\n5,1/2/4,Red,16\n6,1,Books,32"  # noqa: E501
CODES = [(11, "Farming"), (111, "Crops"), (1111, "Grain"), (21, "Mining")]
MAVEN = (
    "[INFO] g:app:jar:1\n[INFO] +- g:a:jar:1:test\n[INFO] \\- g:b:jar:1:compile\n"
    "[INFO]    \\- g:c:jar:1:compile"
)
LISTING = ".\n├── a\n└── b\n\n1 directory, 2 files\n"
RANKS = "phylum,class,family,species\nP,C,F,s1\nP,,G,s2\nP,,G,s3\nP,,H,s4"

RIVALS = {
    "a column of the first tributary": Case(
        "COMID,NextDownID,up1,area\n11,0,12,1\n12,11,13,10\n13,12,0,100\n14,12,0,1000",
        "11(12(13 14))", "parent 0", {"forest": True}, total=("area", 11, 1111),
    ),
    "the same under unknown names": Case(
        "seg,up1,up2,into\n11,12,,\n12,13,14,11\n13,,,12\n14,,,12", "11(12(13 14))"
    ),
    "codes that count up like levels": Case(
        "name,alpha-2,alpha-3,region,sub-region\nAland,AL,ALD,North,Coast\n"
        "Bland,BL,BLD,North,Coast\nCland,CL,CLD,North,Hills\nDland,DL,DLD,South,Plain",
        "North(Coast(Aland Bland) Hills(Cland)) South(Plain(Dland))",
    ),
    "numbers beside their top": Case(
        "no,name,category\n1.,Assets,1\n1.1.,Cash,1\n1.1.1.,Bank,1\n2.,Debts,2\n2.1.,Loans,2",
        (5, 2, 2),
    ),
    "the same without last points": Case(
        "no,name,group\n1,Assets,\n1.1,Cash,1\n1.1.1,Bank,1\n2,Debts,\n2.1,Loans,2", (5, 2, 2)
    ),
    "parents and other paths": Case(
        "key,under,place\n1,,a\n2,1,a/b\n3,1,a/c\n4,2,a/c/d", "1(2(4) 3)",
        r"'place' fits as well .*paths.*place.*1 root, height 2", {"paths": "place"}, "a(b c(d))",
    ),
    "parents and the same paths": Case(
        "key,under,place\n1,,a\n2,1,a/b\n3,1,a/c\n4,3,a/c/d", "1(2 3(4))"
    ),
    "an exact pair and other paths": Case(
        "id,parent,path\n1,,a\n2,1,a/b\n3,1,a/c\n4,2,a/c/d", "1(2(4) 3)"
    ),
    "parents and levels": Case(
        "who,mentor,region,country\nann,,EU,FR\nbo,ann,AS,JP\ncy,bo,EU,FR\ndi,bo,AS,KR\nel,di,EU,DE",
        "ann(bo(cy di(el)))", "'region' with 'country'", {"child": "who", "parent": "mentor"},
    ),
    "two sets of levels": Case(
        "region,city,sales,category,subcategory\nN,Ash,1,Toys,Cars\nN,Elm,2,Food,Nuts\n"
        "S,Yew,3,Toys,Kites\nS,Oak,4,Food,Figs", "N(Ash Elm) S(Yew Oak)",
        "'category' with 'subcategory' fits", {"levels": ["category", "subcategory"]},
        "Toys(Cars Kites) Food(Nuts Figs)",
    ),
    "levels with their codes": Case(
        "Sector Code,Sector,Industry Code,Industry\n10,Energy,1010,Oil\n10,Energy,1020,Gas\n"
        "15,Goods,1510,Paper", "Energy(Oil Gas) Goods(Paper)",
    ),
    "levels far apart": Case(
        "bird,order,status,family,mass,genus\nb1,O,LC,F,1,G\nb2,O,VU,F,2,G\nb3,O,LC,F,3,H\n"
        "b4,O,LC,E,4,I\nb5,P,VU,D,5,J", "O(F(G(b1 b2) H(b3)) E(I(b4))) P(D(J(b5)))",
    ),
    "a rank that also names a column": Case(
        "name,rank,family,genus\nx,genus,F,G\ny,genus,F,H\nz,species,F,H", "F(G(x) H(y z))"
    ),
    "depths in another order": Case(
        "key,under,level\na,,0\nb,a,1\nc,a,1\nd,b,2", "a(b(d) c)"
    ),
    "paths beside types of media": Case(
        "path,mime\na/b,text/html\na/c/d,image/png\na/c/e,text/plain\nf/g,image/gif",
        "a(b c(d e)) f(g)",
    ),
    "levels that join nothing": Case(
        "L1,L2\na,b\nc,d\ne,f", "a(b) c(d) e(f)", "no two rows share", {"levels": ["L1", "L2"]}
    ),
    "ancestry": Case(ANCESTRY, SHOP, total=("n", 2, 30)),
    "ancestry under any name": Case(ANCESTRY.replace("ancestry", "trail"), SHOP),
    "ancestry as arrays": Case(
        'id,above\n1,{}\n2,{1}\n3,"{1,2}"\n4,"{1,2}"\n5,"{1,2,4}"\n6,{1}', SHOP
    ),
    "ancestry between slashes": Case("id,ancestry\n1,/\n2,/1/\n3,/1/2/\n9,/1/7/", "1(2(3) 7(9))"),
    "ancestry in JSON": Case(
        json.dumps([{"_id": x[-1], "up": list(x[:-1])} for x in ("a", "ab", "abc", "abd")]),
        "a(b(c d))",
    ),
    "prefixes": Case("code,title" + "".join(f"\n{x},{y}" for x, y in CODES), "11(111(1111)) 21"),
    "prefixes in JSON": Case(
        json.dumps([{"code": str(x), "title": y} for x, y in CODES]), "11(111(1111)) 21"
    ),
    "prefixes with a point": Case(
        "code,title\n01,a\n01.1,b\n01.11,c\n01.13,d\n01.2,e\n01.21,f",
        "01(01.1(01.11 01.13) 01.2(01.21))",
    ),
    "prefixes that may be chance": Case(
        "isco,title\n4,a\n41,b\n417,c\n5,d", "4(41(417)) 5", "may be chance",
        {"prefixes": "isco"},
    ),
    "prefixes with a gap": Case(
        "code,title\n11,a\n111,b\n113,c\n31-33,d\n311,e\n3111,f\n1111,g\n1131,h", (8, 3, 2),
        "no other code begins '31-33'", {"prefixes": "code"},
    ),
}  # fmt: skip

DROPPED = {
    "names inside a wrapper": Case(
        '{"name":"Chart","tree":{"Assets":{"Cash":{},"Bank":{}},"Income":{"Sales":{}}}}',
        "Assets(Cash Bank) Income(Sales)",
    ),
    "names with fields": Case(
        '{"name":"Chart","tree":{"Assets":{"root_type":"A","Cash":{"account_type":"C"},"Bank":{}}}}',
        "Assets(Cash Bank)",
    ),
    "rows inside wrappers": Case(
        '{"name":"x","data":{"items":[{"id":1,"parent":null},{"id":2,"parent":1}]}}', "1(2)"
    ),
    "trees under their names": Case(
        '{"roots":{"bar":{"children":[{"name":"a"}]},"other":{"children":[]}},"version":1}',
        "bar(a) other",
    ),
    "two tables in one document": Case(
        '{"a":[{"id":1,"parent":null},{"id":2,"parent":1}],"b":[{"id":7,"parent":8}]}', "1(2)",
        "more follows", {"index": 1}, "8(7)",
    ),
    "a blank level": Case(RANKS, "P(C(F(s1)) G(s2 s3) H(s4))"),
    "a blank first level": Case(
        "sku,L1,L2\nx,A,B\ny,,C\nz,A,B", "C(y) A(B(x z))", "first level is blank",
        {"fill_down": False},
    ),
    "fields beside an id": Case(
        '[{"id":1,"data":{"name":"HQ","n":1},"children":[{"id":2,"data":{"name":"East","n":2}}]}]',
        "1(2)", total=("n", 1, 3),
    ),
    "fields beside a parent": Case(
        '[{"id":1,"parent":null,"attributes":{"n":1}},{"id":2,"parent":1,"attributes":{"n":2}}]',
        "1(2)", total=("n", 1, 3),
    ),
    "children under a second key": Case(
        '{"id":1,"children":[{"id":2}],"aides":[{"id":3,"children":[]}]}', "1(2)", "under 'aides'",
        {"levels": ["children", "aides"]}, "1(3 2)",
    ),
    "Maven's log": Case(MAVEN, (4, 1, 2)),
    "all of Maven's log": Case(
        f"[INFO] Scanning for projects...\n[INFO] \n[INFO] --- tree @ app ---\n{MAVEN}\n"
        "[INFO] -------\n[INFO] BUILD SUCCESS\n[INFO] Total time:  1.2 s", (4, 1, 2),
    ),
    "a log with times": Case("09:59:59 app\n10:00:00 ├── a\n10:00:00 └── b", "app(a b)"),
    "Cargo": Case(
        "app v1\n├── cc v1\n│   [build-dependencies]\n│   └── jobs v1\n└── log v1\n"
        "[dev-dependencies]\n└── mock v1", "app v1(cc v1(jobs v1) log v1 mock v1)",
    ),
    "the banner of Windows": Case(
        "Folder PATH listing\nVolume serial number is 0000-0000\nC:.\n|   a.txt\n\\---src\n"
        "        b.txt", "C:.(a.txt src(b.txt))",
    ),
    "two listings": Case(LISTING * 2, ".(a b) .(a b)"),
    "a listing below its command": Case("$ tree\n" + LISTING, ".(a b)"),
    "a remark below a drawing": Case(
        "app\n+--- a\n\\--- b\n\nBUILD SUCCESSFUL in 1s", (4, 2, 1), "line 5 is not drawn",
        {"comments": True}, "app(a b)",
    ),
    "a title between rules": Case(
        "-----\nRoot project\n-----\ncompile\n+--- a\n\\--- b", (4, 2, 1), "line 2 is not drawn",
        {"comments": True}, "compile(a b)",
    ),
    "a line that cuts a branch": Case(
        "app\n├── a\noops\n└── b", "app(a) oops(b)", "line 3 is not drawn", {"forest": True}
    ),
    "ls -R": Case(".:\na\nsrc\n\n./src:\nb c\nlib\n\n./src/lib:\n", ".(a src(b c lib))"),
    "a drawing with commas": Case("top\n├─a rw,x\n│ └─b rw,y\n└─c ro,x\n  └─d rw,z", (5, 1, 2)),
    "lists in the cells of a table": Case(
        'code,note\n1,"Has:\n- a\nand\nso\non"\n1.1,x\n1.2,y\n1.2.1,z', "1(1 2(1))"
    ),
    "counts lined up on the right": Case("120 a/b\n  7 a/c/d\n 31 a/c/e", "a(b c(d e))"),
    "a package without needs": Case("a==1\n└── b [any]\nsix==1", (3, 2, 1)),
    "no edges": Case("id,parent\na,\nb,\nc,", "a b c", "none of the 3 rows", {"forest": True}),
    "one vertex from much text": Case(
        json.dumps({"name": "a", "text": "word " * 300}), "a", "a single vertex", {"format": "json"}
    ),
}  # fmt: skip

CASES = RIVALS | DROPPED
