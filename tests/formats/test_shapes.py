"""Exports as programs and people write them: each is read rightly, or its option is named."""

import io
import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

import dynmatch
from dynmatch import InputError, InputWarning
from tests.formats.reading import edges, npy, opened, parquet, times, xlsx

PATH = "ann-bo bo-cy cy-di di-ed"
JOBS = "ann-cook ann-drive bo-cook cy-paint"
NUMBERS = "1-2 2-3 3-4 4-5"
SQUARE = "1-2 1-3 2-4 3-4"
PEOPLE = ["ann", "bo", "cy", "di", "ed"]
BITS = np.eye(5, k=1, dtype=int) + np.eye(5, k=-1, dtype=int)


def graph_of(pairs):
    if isinstance(pairs, str):
        pairs = [pair.split("-") for pair in pairs.split()]
    return {frozenset(map(str, pair)) for pair in pairs}


def rows(form, graph=PATH, top=""):
    """A line for each edge. In `form`, {i} counts from 0, and {t} is a Unix time."""
    pairs = enumerate(pair.split("-") for pair in graph.split())
    lines = [form.format(u=u, v=v, i=i, t=1_700_000_000 + 7 * i) for i, (u, v) in pairs]
    return "".join(f"{line}\n" for line in ([top] if top else []) + lines)


def ids(value):
    """A workbook holds the time of its making, and each worker must see the same ids."""
    return "xlsx" if repr(value).startswith("b'PK") else repr(value)[:40]


LONG = " ".join(f"{u}-{v}" for u in range(1, 9) for v in range(u + 1, 10) if (u + v) % 3)
CLEAN = [
    # Plain edge lists, with the columns that exports add.
    ("1 2\n1 3\n1 4\n", "1-2 1-3 1-4"),
    ("1 1\n1 2\n2 3\n", "1-1 1-2 2-3"),
    (rows("{u} {v} 0.5", "0-1 0-2 0-3 2-3"), "0-1 0-2 0-3 2-3"),
    (rows("{u} {v} 1{i} {t}", LONG), LONG),
    (rows("{u},{v},{i}.5,friend"), PATH),
    (rows("{u},{v},Directed,{i},,1.0", top="Source,Target,Type,Id,Label,Weight"), PATH),
    (rows("{u},{v},x{i}", top="source,target,ticket"), PATH),
    (rows("{u},{v},{i}.5,Oslo", JOBS, "worker,job,km,city"), JOBS),
    (rows("{u},{v}", NUMBERS, "user_id,friend_id"), NUMBERS),
    (rows("{u},{v}", NUMBERS, "node_1,node_2"), NUMBERS),
    (rows("{u},10{v}", NUMBERS, "worker,job"), "1-102 2-103 3-104 4-105"),
    (
        rows(
            "2013,1,UA,15{i},N{i}A,{u},{v},22{i}",
            top="year,day,carrier,flight,tailnum,origin,dest,air_time",
        ),
        PATH,
    ),
    (
        rows("9606.{u} 9606.{v} 49{i}", top="protein1 protein2 combined_score"),
        rows("9606.{u}-9606.{v}"),
    ),
    (rows('"{i}","{u}","{v}",1', top='"","from","to","weight"'), PATH),
    (rows('"1{i}" "{u}" "{v}"', top='"from" "to"'), PATH),
    (rows("{i},{u},{v},0.{i}5", JOBS, ",worker,job,fit"), JOBS),
    (
        'ann,"Doe, J"\nbo,"Roe, K"\ncy,"Poe, J"\n',
        [("ann", "Doe, J"), ("bo", "Roe, K"), ("cy", "Poe, J")],
    ),
    ("fe80::1 fe80::2\nfe80::2 fe80::3\n", "fe80::1-fe80::2 fe80::2-fe80::3"),
    ("Re: a,bo\nRe: b,cy\n", [("Re: a", "bo"), ("Re: b", "cy")]),
    # Vertices that are not in the first two columns.
    (rows("{u}\tpp\t{v}"), PATH),
    (rows("{u} likes {v}", JOBS), JOBS),
    ("ann likes bo\nbo knows cy\ncy likes di\ndi likes ed\n", PATH),
    (rows("<x/{u}> <x/knows> <x/{v}> ."), rows("<x/{u}>-<x/{v}>")),
    ("Q1 P31 Q5\nQ2 P31 Q6\nQ3 P17 Q7\nQ4 P17 Q8\n", "Q1-Q5 Q2-Q6 Q3-Q7 Q4-Q8"),
    (rows("{u},r{i},{v}", JOBS, "subject,predicate,object"), JOBS),
    (rows("{t},{u},{v}"), PATH),
    (rows("{t}000 {u} {v}", NUMBERS), NUMBERS),
    (rows("3{i:02}0\t{u}\t{v}\t3B\t3B", LONG), LONG),
    (rows("0{i}/05/2024;{u};{v}", JOBS), JOBS),
    (rows("10:0{i} {u} {v}"), PATH),
    (rows("{i}.5 {u} {v}", NUMBERS), NUMBERS),
    (rows("{u};{i},5;{v}", JOBS), JOBS),
    (rows("{u},2{i},{v}", JOBS, "student,age,project"), JOBS),
    (rows("{u},N{u},{v},N{v}", JOBS, "worker_id,worker_name,job_id,job_name"), JOBS),
    (rows("{u},{v},0{i}:00,1{i}:00", JOBS, "nurse,ward,from,to"), JOBS),
    (rows("{i},{u},{v}", LONG, "edge_id,node_a,node_b"), LONG),
    # Notations.
    (rows("{u} -- {v};"), PATH),
    (rows("{u}->{v}", NUMBERS), NUMBERS),
    (rows("{u} → {v}", top="My graph"), PATH),
    (rows("{u} -> {v}: 3"), PATH),
    (rows("{u} -> {v} [weight=2];"), PATH),
    ("New York -> Rome\nRome -> Los Angeles\n", [("New York", "Rome"), ("Rome", "Los Angeles")]),
    (rows("{u}::{v}::5::{t}", JOBS), JOBS),
    (rows("('{u}', '{v}')"), PATH),
    (rows("['{u}', '{v}']"), PATH),
    (rows("({u}, {v}, {{'weight': 2, 'k': (1, 2)}})", NUMBERS), NUMBERS),
    (rows("('{u}', 'knows', '{v}'),"), PATH),
    (rows("(np.int64({u}), np.int64({v}))", NUMBERS), NUMBERS),
    ("[(1, 2), (2, 3), (3, 4), (4, 5)]", NUMBERS),
    ("EdgeView([(1, 2), (2, 3), (3, 4), (4, 5)])\n", NUMBERS),
    ("[(1, 2),\n (2, 3),\n (3, 4),\n (4, 5)]\n", NUMBERS),
    ("""("O'Neil", 'a, "b"')\n""", [("O'Neil", 'a, "b"')]),
    ("((0, 0), (0, 1))\n((0, 1), (1, 1))\n", [("(0, 0)", "(0, 1)"), ("(0, 1)", "(1, 1)")]),
    ("(0, 1) (0, 2)\n", [("(0, 1)", "(0, 2)")]),
    (rows("{u} -{i}-> {v}"), PATH),
    (rows("{u} -[likes]-> {v}", JOBS), JOBS),
    (rows("edge({u}, {v})."), PATH),
    (rows("{{{u}, {v}}},", NUMBERS), NUMBERS),
    (rows("[{u}, {v}]", JOBS), JOBS),
    (rows("g.add_edge('{u}', '{v}');"), PATH),
    ("{(1, 2): 7, (2, 3): 7, (3, 4): 8, (4, 5): 9}", NUMBERS),
    (rows("| {u} | {v} |", JOBS, "| who | what |\n|:--|---|"), JOBS),
    (rows(" {u} | {v}", NUMBERS, " a | b\n---+---"), NUMBERS),
    # Counts on top.
    (rows("{u} {v}", NUMBERS, "5"), NUMBERS),
    (rows("{u} {v}", NUMBERS, "4"), NUMBERS),
    (rows("{u} {v}", NUMBERS, "5\n4"), NUMBERS),
    (rows("{u} {v} 7", NUMBERS, "5 4"), NUMBERS),
    (rows("{u} {v}", NUMBERS, "5 4 1"), NUMBERS),
    (rows("{u} {v}", LONG, "9 24"), LONG),
    (rows("{u},{v}", PATH, "5 4"), PATH),
    ("6 5\n1 2\n1 3\n1 4\n1 5\n1 6\n", "1-2 1-3 1-4 1-5 1-6"),
    # Lists.
    ("ann: cook, drive\nbo: cook\ncy: paint\ndi:\n", JOBS),
    ("ann:cook,drive\nbo:cook\ncy:paint\n", JOBS),
    ("ann -> cook, drive\nbo -> cook\ncy -> paint\n", JOBS),
    ("0 -> 1,2,3\n1 -> 2,3\n", "0-1 0-2 0-3 1-2 1-3"),
    ("{1: [2, 3], 2: [4], 3: {4}, 4: set()}", SQUARE),
    ("{'ann': ['cook', 'drive'],\n 'bo': ('cook',),\n 'cy': 'paint'}\n", JOBS),
    ("defaultdict(<class 'list'>, {1: [2, 3], 2: [4], 3: [4]})", SQUARE),
    ("1 2 2 3\n2 1 4\n3 1 4\n4 0\n", SQUARE),
    ("1: [2, 3]\n2: [4]\n3: [4]\n4: []\n", SQUARE),
    (
        "Ann Lee: van driver, cook\nBo Chan: cook\n",
        [("Ann Lee", "van driver"), ("Ann Lee", "cook"), ("Bo Chan", "cook")],
    ),
    ("# networkx\n1 2 3\n2 4\n3 4\n4\n", SQUARE),
    ("1,2,3\n2,4,\n3,4,\n4,,\n", SQUARE),
    ("4\n1 2 3\n2 4\n3 4\n4\n", SQUARE),
    ("1 2 3\n2 1 4\n3 1 4\n4 2 3\n", SQUARE),
    (
        "ann cook drive\nbo cook\ncy paint\ndi drive cook paint\n",
        JOBS + " di-drive di-cook di-paint",
    ),
    ("worker,jobs\nann,cook;drive\nbo,drive\n", "ann-cook ann-drive bo-drive"),
    ('worker,can\nann,"[\'cook\', \'drive\']"\nbo,[\'cook\']\ncy,"[""paint""]"\ndi,[]\n', JOBS),
    ("Name,1st choice,2nd choice,GPA\nann,cook,drive,3.5\nbo,cook,,3\ncy,paint,,2\n", JOBS),
    ("ann pp cook drive\nbo pp cook\ncy pp paint\ndi\n", JOBS),
    # Matrices.
    (pd.DataFrame(BITS, PEOPLE, PEOPLE).to_csv(), PATH),
    (pd.DataFrame(BITS * 2.5, PEOPLE, PEOPLE).to_string(), PATH),
    (pd.DataFrame(BITS * 2.5, PEOPLE, PEOPLE).to_csv(sep=";", decimal=","), PATH),
    (pd.DataFrame(BITS, PEOPLE, PEOPLE).iloc[::-1].to_csv(index_label="name"), PATH),
    (pd.DataFrame(BITS, columns=PEOPLE).to_csv(index=False), PATH),
    (pd.DataFrame(BITS, PEOPLE).to_csv(header=False), PATH),
    (pd.DataFrame(BITS * 1.0).to_csv(), "0-1 1-2 2-3 3-4"),
    (pd.DataFrame(BITS).to_csv(index=False), "0-1 1-2 2-3 3-4"),
    (pd.DataFrame(BITS, range(1, 6)).rename(columns=lambda at: f"V{at + 1}").to_csv(), NUMBERS),
    (pd.DataFrame(np.triu(BITS) * 7).to_csv(index=False, header=False), NUMBERS),
    ("5\n" + pd.DataFrame(BITS).to_csv(sep=" ", index=False, header=False), NUMBERS),
    (",s,u,v\ns,0,1,1\nu,1,0,0\nv,1,0,0\n", "s-u s-v"),
    (",left,right,goal\nann,1,0,0\nbo,0,1,1\n", "ann-left bo-right bo-goal"),
    ("worker,job1,job2,job3\nann,1,0,1\nbo,0,1,0\n", "ann-job1 ann-job3 bo-job2"),
    ("worker,job1,job2\nann,1,0\nbo,1,1\n", "ann-job1 bo-job1 bo-job2"),
    ("0 1 0\n1 0 1\n0 1 0\n", "1-2 2-3"),
    ("Skills,,,\nworker,cook,drive,paint\nann,x,X,\nbo,x\ncy,,,x\n", JOBS),
    (",cook,drive,paint\nann,2.5,1.5,\nbo,3.5,,\ncy,,,4\n", JOBS),
    (
        xlsx(a=[(None, "cook", "drive", "paint"), ("ann", 1, 1), ("bo", True), ("cy", 0, 0, 1)]),
        JOBS,
    ),
    (
        xlsx(
            a=[
                ("worker", "choice 1", "choice 2"),
                ("ann", "cook", "drive"),
                ("bo", "cook"),
                ("cy", "paint"),
            ]
        ),
        JOBS,
    ),
    (npy(BITS.astype(bool)), "0-1 1-2 2-3 3-4"),
    (npy(np.asfortranarray(BITS * 0.5)), "0-1 1-2 2-3 3-4"),
]


@pytest.mark.parametrize(("data", "graph"), CLEAN, ids=ids)
def test_a_clear_file_is_read_without_a_warning(data, graph):
    assert graph_of(edges(data)) == graph_of(graph)
    assert opened(data).warnings == []


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("2 3 3\n1 1\n1 3\n2 2\n", [(1, 1), (1, 3), (2, 2)]),
        ("1 0 0 1\n1 1 1 0\n", [(1, 1), (1, 4), (2, 1), (2, 2), (2, 3)]),
        (",1,2,3\n1,1,0,0\n2,0,0,1\n7,0,1,0\n", [(1, 1), (2, 3), (7, 2)]),
        (npy(np.asfortranarray(np.eye(3, 5, 1))), [(0, 1), (1, 2), (2, 3)]),
    ],
    ids=ids,
)
def test_a_shape_with_two_sides_keeps_them_apart(data, expected):
    assert edges(data) == expected
    assert opened(data).bipartite
    assert opened(data).warnings == []


COSTS = "ann-cook ann-drive bo-cook bo-drive"
SIDES = {"bipartite": True}
MATRIX, LISTS = {"format": "matrix"}, {"format": "adjacency"}
ENDS = {"source_column": 1, "target_column": 3}
OPEN = [
    ("worker,cook,drive\nann,14,23\nbo,42,51\n", MATRIX, COSTS),
    ("worker,cook,drive\nann,1.5,2.5\nbo,4.5,5.5\n", MATRIX, COSTS),
    (
        "4 9 3 5\n8 3 5 9\n7 7 2 4\n5 1 9 8\n",
        MATRIX | SIDES,
        [(u, v) for u in "1234" for v in "1234"],
    ),
    ("1 0 1\n0 1 1\n1 1 0\n", SIDES, "1-1 1-3 2-2 2-3 3-1 3-2"),
    (npy(np.full((3, 5), 2.5)), MATRIX, [(u, v) for u in range(3) for v in range(5)]),
    ("ann cook drive\nbo cook\ncy paint\n", LISTS, JOBS),
    ("1 2 3 4\n2 3\n3 4\n", LISTS, "1-2 1-3 1-4 2-3 3-4"),
    ('ann,"cook,drive"\nbo,drive\n', LISTS, "ann-cook ann-drive bo-drive"),
    ("worker,job1,job2\nann,cook,drive\nbo,drive,cook\n", LISTS, COSTS),
    (rows("{u},r{i},{v}", JOBS, "student,room,project"), ENDS, JOBS),
    ("ann likes bo\nbo knows cy\ncy owes di\n", ENDS, "ann-bo bo-cy cy-di"),
    (rows("{u},{v}", NUMBERS, "nurse,shift"), SIDES, NUMBERS),
    (
        rows("{u}\t{v}\t{i}\t{t}", "9-1 3-7 5-5 8-2 4-6").replace("\t0\t", "\t5\t"),
        SIDES,
        "9-1 3-7 5-5 8-2 4-6",
    ),
    ("9 1 3 880000007\n3 7 1 875000000\n5 3 5 890000003\n", SIDES, "9-1 3-7 5-3"),
    (
        "ann has cat\nbo has dog\ncy wants cat\ndi has eel\ned wants dog\nflo has cat\n",
        ENDS,
        "ann-cat bo-dog cy-cat di-eel ed-dog flo-cat",
    ),
    (rows("{u}-{v}", NUMBERS), {"delimiter": "-"}, NUMBERS),
    ("5 4\n1 2\n1 3\n1 4\n1 5\n", {"header": True}, "1-2 1-3 1-4 1-5"),
    ("3\n1 9\n2 8\n", {"header": True}, "1-9 2-8"),
    ("3 3 2\n1 2\n2 3\n", {"bipartite": False}, "1-2 2-3"),
]


def complaints(data, **options):
    try:
        return "\n".join(opened(data, **options).warnings)
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(("data", "options", "graph"), OPEN, ids=ids)
def test_the_option_that_a_doubt_names_gives_the_graph(data, options, graph):
    name, value = next(iter(options.items()))
    flag = f"--format {value}" if name == "format" else f"--{'no-' * (value is False)}{name}"
    assert flag.replace("_", "-") in complaints(data)
    assert graph_of(edges(data, **options)) == graph_of(graph)
    assert complaints(data, **options) == ""
    with pytest.raises(InputError):
        opened(data, strict=True)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("Id,Label,modularity_class\n0,ann,1\n1,bo,1\n2,cy,0\n", "table of vertices"),
        ("movieId,title,genres\n1,Up,Kids\n2,Heat,Crime\n3,Big,Kids\n", "table of vertices"),
        ("id,name,age,city\n1,ann,31,Oslo\n2,bo,25,Rome\n3,cy,40,Oslo\n", "table of vertices"),
        (rows("7{i},pp,{u} (pp) {v},false", top="SUID,interaction,name,selected"), "column"),
        ("0,1,1,2,2,3\n1,0,2,1,3,2\n", "edge index"),
        ("# a\nb\nc\n# c\nd\n", "LGL"),
        ("ann 2\nbo {}\ncy {}\nbo 1\ncy {}\n", "mostly signs"),
        ("ann bo:3 cy:5\nbo cy:2\n", "comes with a number"),
        ("{1: {2: {}}, 2: {3: {}}}", "printed dictionary"),
        ("1. ann bo\n2. bo cy\n3. cy di\n", "number the rows"),
        ("a -> b -> c\nd -> e\n", "chain"),
        ("(1, 2)\n(2, 3)\n(3, \n", "line 3: .* is incomplete"),
        (",a,b\nx1,1,0\nx2,0,1\nTotal,1,1\n", "last row, Total"),
        (",a,b,c\na,0,1,0\nb,#DIV/0!,0,1\nc,0,1,0\n", "line 3: an entry"),
        ("id,a,b,c\n,0,0,0\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "line 2: .* no label"),
        (",a,b,Total\nx1,1,0,1\nx2,0,1,1\n", "totals"),
        (",a,b\n" + "".join(f"r{at},0,1\n" for at in range(300)) + "s,maybe,0\n", "302: an entry"),
        ("7 1 x\n7 2 x\n7 3 y\n7 4 z\n", "column"),
    ],
    ids=ids,
)
def test_a_file_of_another_kind_gets_its_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        opened(data, strict=True)


def test_first_rows_that_mislead_leave_the_plain_reading():
    hub = [(7, v) for v in range(8, 900)] + [(8, 9)]
    repeated = [(0, 1)] * 300 + [(2, 3)]
    for pairs, rest in ((hub, " 3"), (hub, " 3 1 2"), (repeated, " 1 0")):
        text = "".join(f"{u} {v}{rest}\n" for u, v in pairs)
        assert edges(text, format="edges" if pairs is repeated else None) == pairs
        assert complaints(text, format="edges" if pairs is repeated else None) == ""


def test_counts_are_held_against_the_whole_file():
    pairs = [(u, u + 1) for u in range(1, 1000)]
    body = "".join(f"{u} {v}\n" for u, v in pairs)
    assert edges("1000 999\n" + body) == pairs
    assert edges("1000 998\n" + body) == [(1000, 998), *pairs]
    assert edges("1000 1001\n" + body + "x 1\n5000 1\n")[0] == (1000, 1001)


def test_a_matrix_and_a_list_wider_than_the_sample():
    width = 5000
    header = "," + ",".join(f"c{at}" for at in range(width))
    text = "\n".join([header, *(f"r{at}," + "0," * (width - 1) + "1" for at in range(3))])
    assert edges(text) == [(f"r{at}", f"c{width - 1}") for at in range(3)]
    assert len(edges("1 " + " ".join(map(str, range(2, width))) + "\n2 3\n3\n")) == width - 1


def test_every_kind_of_table_gets_the_same_columns():
    pairs = [pair.split("-") for pair in PATH.split()]
    frame = pd.DataFrame([(at + 0.5, u, "pp", v) for at, (u, v) in enumerate(pairs)])
    frame.columns = ["p", "q", "r", "s"]
    records = frame.to_records(index=False, column_dtypes=dict.fromkeys("qrs", "U3"))
    files = [
        frame.to_csv(index=False),
        frame.to_json(orient="records", lines=True),
        parquet(frame.to_dict("list")),
        xlsx(a=[list(frame), *frame.values.tolist()]),
        npy(np.array(records)),
    ]
    for data in files:
        assert graph_of(edges(data)) == graph_of(PATH)
    assert graph_of(next(dynmatch.read_updates(frame)).pairs()) == graph_of(PATH)


def test_pairs_are_no_matrix():
    with pytest.raises(InputError):
        edges("(1, 0) {}\n(0, 0) (0, 1) {}\n", format="matrix")


def test_a_matrix_in_memory():
    assert dynmatch.maximum_matching(BITS).report.edges == 4
    assert dynmatch.maximum_matching(np.ones((2, 3)), format="matrix").report.edges == 6


def test_text_labels_are_one_vertex_only_if_all_their_bytes_agree():
    labels = ["".join(word) for size in (1, 2, 3) for word in itertools.product("ab", repeat=size)]
    source = opened("".join(f"{u},{v}\n" for u in labels for v in labels), header=False)
    list(source.batches())
    assert source.description.endswith(f"; {len(labels)} self-loops dropped")


def test_self_loops_are_counted_once():
    source = opened("a b\nb b\n1 1\nc d\nab ac\n")
    list(source.batches())
    assert source.description.endswith("; 2 self-loops dropped")
    assert "self-loop" not in opened("1 1\n2 2\n", bipartite=True).description


@pytest.mark.parametrize(
    "as_source", [lambda frame: io.StringIO(frame.to_csv()), lambda frame: frame]
)
def test_a_doubt_in_python(as_source):
    frame = pd.DataFrame({"userId": [1, 2], "movieId": [2, 3]})
    with pytest.warns(InputWarning, match="--bipartite"):
        assert dynmatch.maximum_matching(as_source(frame)).report.size == 1
    with pytest.raises(InputError, match="--bipartite"):
        dynmatch.maximum_matching(as_source(frame), strict=True)
    with warnings.catch_warnings(action="error"):
        for bipartite, size in ((False, 1), (True, 2)):
            found = dynmatch.maximum_matching(as_source(frame), bipartite=bipartite, strict=True)
            assert found.report.size == size


NOON = 1_709_208_000


@pytest.mark.parametrize(
    ("name", "value", "unit", "is_sure"),
    [
        ("time", NOON * 10**3, "ms", True),
        ("time", NOON * 10**6, "us", True),
        ("time", NOON * 10**9, "ns", True),
        ("date", 45351.5, "days", True),
        ("time", 45351.5, "days", False),
    ],
)
def test_times_in_other_units_do_not_pass_for_seconds(name, value, unit, is_sure):
    for data in (f"u,v,{name}\n1,2,{value}\n", f'{{"u": 1, "v": 2, "{name}": {value}}}\n'):
        assert times(data, time_unit=unit) == [NOON]
        assert times(data, time_unit="auto") == [NOON if is_sure else value]
        assert times(data) == times(data, time_unit="s") == [value]
        assert f"--time-unit {unit}" in complaints(data, times=True)
        assert complaints(data, times=True, time_unit="s") == complaints(data) == ""
