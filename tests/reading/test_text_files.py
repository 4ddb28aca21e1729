"""Cases and tables as people and spreadsheets save them."""

import re
from pathlib import Path

import pytest
import tomli_w
from support import BASIN

from pbouss import InputError, load_case
from pbouss.bathymetry.survey import Survey
from pbouss.case.depth import DepthData
from pbouss.case.gauge_list import read_gauges
from pbouss.case.load import parse_setting
from pbouss.case.save import plain
from pbouss.case.sweep import settings_in_row
from pbouss.reading.records import read_record
from pbouss.reading.tables import Table

ROWS = [
    ["0.5", "-1.25", "3"],
    ["1.5", "2000.75", "4.5"],
    ["2.5", "-3.5", "6"],
    ["3.5", "4", "7.125"],
]


def table(header, rows, separator=","):
    return "".join(separator.join(row) + "\n" for row in [header, *rows] if row)


def commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


FORMS = {
    "clean": lambda h, r: table(h, r).encode(),
    "byte-order mark": lambda h, r: table(h, r).encode("utf-8-sig"),
    "Excel's Unicode text": lambda h, r: table(h, r, "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda h, r: table(h, r).encode("utf-16-be"),
    "old Macintosh": lambda h, r: table(h, r).replace("\n", "\r").encode(),
    "decimal commas": lambda h, r: ("sep=;\n" + table(h, commas(r), ";")).encode(),
    "decimal commas and spaces": lambda h, r: table(h, commas(r), "   ").encode(),
    "quoted commas": lambda h, r: table(h, [[f'"{c}"' for c in row] for row in commas(r)]).encode(),
    "title": lambda h, r: ("Survey of 3 May, 2026\n\n" + table(h, r)).encode(),
    "blank rows": lambda h, r: table(h, r).replace("\n", ",,\n,,,\n\n").encode(),
    "capitals and units": lambda h, r: table([f"{c.upper()} [m]" for c in h], r, ", ").encode(),
    "columns reversed": lambda h, r: table(h[::-1], [row[::-1] for row in r]).encode(),
    "header in a comment": lambda h, r: (
        "# " + table(h[::-1], [row[::-1] for row in r], " ")
    ).encode(),
    "a row of units": lambda h, r: table(
        h[::-1], [["metres"] * len(h), *(row[::-1] for row in r)]
    ).encode(),
    "units after spaces": lambda h, r: table(
        [f"{c} (m)" for c in h[::-1]], [row[::-1] for row in r], " "
    ).encode(),
    "longer headings": lambda h, r: table(
        [c if c == "name" else f"{c}_UTM." for c in h[::-1]], [row[::-1] for row in r]
    ).encode(),
    "no header": lambda h, r: table([], r, " ").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_clean_result(tmp_path, form):
    path, numbers = tmp_path / "relevé 1.csv", [[float(cell) for cell in row] for row in ROWS]
    path.write_bytes(FORMS[form](["x", "y", "depth"], ROWS))
    survey = Survey.read(path, DepthData(file=path))
    assert [[*point, z] for point, z in zip(survey.points, survey.z, strict=True)] == numbers

    path.write_bytes(FORMS[form](["time", "eta"], [row[:2] for row in ROWS]))
    times, eta = read_record(path)
    assert (times.tolist(), eta.tolist()) == ([0, 1, 2, 3], [row[1] for row in numbers])

    names = ["môle", "b", "c", "d"]
    path.write_bytes(
        FORMS[form](["name", "x", "y"], [[n, *r[:2]] for n, r in zip(names, ROWS, strict=True)])
    )
    assert read_gauges(path) == {n: row[:2] for n, row in zip(names, numbers, strict=True)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;x;y\na;1,250;2\n", "line 2: '1,250' is ambiguous"),
        ("name;x;y\na;1,5;2\nb;1.5;3\n", "is ambiguous"),
        ("name,x,y\na,1,5,2,5\n", "with decimal commas, separate the cells by semicolons"),
        ("name,x,y\na,1,2\nb,1,\n", "line 3 has a cell too few"),
        ("name,x,y\na,1,2\nb,1,n/a\n", "line 3: 'n/a' is not a number"),
        ("a,1O,2\nb,1,2\n", "line 1 is neither a header nor a row of numbers"),
        ("name,y,x\na,tbd,tbd\nb,1,2\n", "line 2 is neither a header"),
        ("a,1.5m,2.5m\nb,1,2\n", "line 1 is neither a header"),
        ("gauge name x y\na 1 2\n", "4 words head 3 columns"),
        ("x,y\n1,2\n#DIV/0!,4\n", "line 3: '#DIV/0!' is not a number"),
        ('"two\nlines",1,2\n', "line 1: a quoted cell runs on"),
        ("1,2,3\n4,5,6\n", "cannot tell which of the 3 columns hold x, y"),
        ("a,1,2\na,3,4\n", "line 2: there is a gauge named 'a' already"),
        ("name,x,y\nmôle,1,2\n", "line 2 is neither UTF-8 nor UTF-16"),
    ],
)
def test_an_ambiguous_table_is_refused_by_line(tmp_path, text, message):
    (tmp_path / "list.csv").write_text(text, encoding="cp1252")
    with pytest.raises(InputError, match=f"gauges: .*list.csv: .*{re.escape(message)}"):
        load_case(BASIN, {"gauges": {"file": tmp_path / "list.csv"}})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_case_saved_on_windows_in_capitals(here, encoding):
    Path("mon dossier é/jauges").mkdir(parents=True)
    Path("mon dossier é/jauges/là.csv").write_text("q,1,2\n")
    clean = BASIN | {"boundary": {"default": "slip"}, "gauges": {"q": [1, 2]}}
    text = tomli_w.dumps(clean | {"gauges": {"file": "jauges\\là.csv"}})
    text = re.sub(r"\[time|end|exp|default|slip", lambda word: word[0].upper(), text)
    Path("mon dossier é/cas.toml").write_text(text, encoding=encoding, newline="\r\n")
    case, expected = load_case("mon dossier é/cas.toml"), load_case(clean)
    assert case.initial.eta(3.5, 2.0) == expected.initial.eta(3.5, 2.0)
    assert plain(case) | {"initial": 0} == plain(expected) | {"initial": 0}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("end = 1,5", "decimals take a point"),
        ("end = 2*pi", "formulas need quotes"),
        ("end = “1”", "straight"),
    ],
)
def test_a_toml_error_shows_its_line_and_a_hint(here, line, hint):
    Path("a.toml").write_text(f"[time]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"a.toml: .*line 2.*{hint}"):
        load_case("a.toml")


def test_a_setting_that_is_not_toml_is_a_string():
    texts = ["a.b=1.5", "a.b=[1, 2]", "a.b=9/11", "a.b=x=y", "a.b="]
    assert [parse_setting(text)[1] for text in texts] == [1.5, [1, 2], "9/11", "x=y", None]


def test_a_name_given_twice_is_refused(here):
    Path("list.csv").write_text("a,1,2\n")
    with pytest.raises(InputError, match="'a' is both here and in"):
        load_case(BASIN, {"gauges": {"file": "list.csv", "a": [3, 4]}})
    Path("sweep.csv").write_text("time.end,time.end\n1,2\n")
    with pytest.raises(InputError, match="a key twice"):
        settings_in_row(Path("sweep.csv"), 1)


@pytest.mark.parametrize("first", ["0.0   0.5 1.5   2.5", "0.0\t0.5   1.5   2.5"])
def test_tabs_on_most_lines_and_spaces_on_the_first(tmp_path, first):
    (tmp_path / "a.txt").write_text(f"{first}\n1.0\t2.0\t3.0\t4.0\n2.0\t3.0\t4.0\t5.0\n")
    assert Table.read(tmp_path / "a.txt", 4).numbers([0, 3]).tolist() == [[0, 2.5], [1, 4], [2, 5]]
