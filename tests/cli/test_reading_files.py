import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symcopula as sc
from symcopula.reading import read_pairs

X, Y = [1.5, 2.25, 30.0, 4.5], [0.5, -1.0, 2.75, 1200.5]


@pytest.fixture
def read(tmp_path):
    def read(content, columns=None, **how):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_pairs(path, columns, **how)

    return read


def lines(pattern, mark="."):
    rows = enumerate(zip(X, Y, strict=True), 1)
    text = [
        pattern.format(i=i, x=str(x).replace(".", mark), y=str(y).replace(".", mark)) for i, (x, y) in rows
    ]
    return "\n".join(text) + "\n"


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


SAME = {
    "no header": lines("{x},{y}"),
    "comma and blank": "a, b\n" + lines("{x}, {y}"),
    "roles in another order": "STRESS,Strength (MPa)\n" + lines("{y},{x}"),
    "decimal commas": "a;b\n" + lines("{x};{y}", ","),
    "decimal commas, no header": lines("{x};{y}", ","),
    "decimal commas and blanks": lines("  {x}   {y}", ","),
    "quoted decimal commas": "a,b\n" + lines('"{x}","{y}"', ","),
    "grouped": "a;b\n" + lines("{x};{y}", ",").replace("1200", "1.200").replace("-", "−"),
    "title": "Tests, 2024\nRows,4\n\na,b\n(kN),(kN)\n" + lines("{x},{y}") + ",\nSource: the lab\n",
    "title with blanks": "Tests of 3 May 2024\na (kN)  b (kN)\n" + lines("{x} {y}"),
    "numpy": "# a b\n" + lines("{x} {y}"),
    "R": '"a" "b"\n' + lines('"{i}" {x} {y}'),
    "pandas": ",a,b\n" + lines("{i},{x},{y}"),
    "dates with blanks": "day\ta\tb\n" + lines("1{i} May 2020\t{x}\t{y}"),
    "total": "id,a,b\n" + lines("{i},{x},{y}") + "Total,38.25,1202.75\n",
    "name like a number": "0.2% proof,load\n" + lines("{x},{y}"),
    "remark of two lines": "a,b,c\n" + lines('{x},{y},"one\ntwo"'),
    "excel's sep": "sep=:\na:b\n" + lines("{x}:{y}"),
    "utf-16 unmarked": ("a\tb\n" + lines("{x}\t{y}")).encode("utf-16-be"),
    "xlsx": workbook(data=[["Title"], [], [None, "a", "b"], *zip([None] * 4, X, map(str, Y), strict=True)]),
}


@pytest.mark.parametrize("kind", SAME)
def test_every_kind_of_file_gives_the_same_pairs(read, kind):
    pairs = read(SAME[kind])
    assert (pairs.x.tolist(), pairs.y.tolist()) == (X, Y)


REFUSED = [
    ("", "empty"),
    ("a,b\n", "no rows of numbers"),
    ("a,b\n1,2\n3,5\n", "too few rows"),
    ("Title\n\na,b\n1,2\n\n3,oops\n5,6\n", r"row 6, column 2 \(b\): 'oops'"),
    ("oops,2\n3,4\n5,7\n8,9\n", "row 1, column 1: 'oops'"),
    ("a,b\n~0.1,~0.2\n3,4\n5,7\n8,9\n", "row 2, column 1"),
    ("id,a,b\nS1,1,2\nS2,3,4\nS3,5,7\nS4,broke,broke\n", "row 5, column 2"),
    ("a,b\n1,2\n3,1e999\n5,7\n", "row 3.*finite"),
    ("a,b\n1,2\n3,10²\n5,7\n", "row 3"),
    ("a,b\n1,2\n3,2\n5,2\n", r"column 2 \(b\) is constant"),
    ("a,b\n1,5,2,5\n3,5,4,5\n6,5,7,5\n", "row 2 has 4 fields.*decimal comma"),
    ("a;b\n1,5;2\n2.5;3\n4,5;7\n", "row 3.*decimal comma"),
    ("a\tb\n1,234\t2\n2,500\t3\n4,125\t7\n", "may be 1234 or 1.234: give --decimal"),
    ("a b c\n1 2 3\n4 5\n6 8 9\n", "row 3 has 2 field"),
    ("a,b,c\n1,2,3\n4,6,5\n6,8,9\n", "all hold numbers: choose with --columns"),
    ("2019,2020\n1.5,2\n3,4.5\n5.5,7\n", "row 1 may be names or data"),
    ('a,b,c\n1,2,"5 inch\n3,4,u\n5,7,v\n', "row 2 opens a quotation mark"),
    (b"\xd0\xcf\x11\xe0", "old .xls"),
    (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    (workbook(one=[[1, 2]] * 3, two=[[1, 2]] * 3), "choose one with --sheet"),
]


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_refusal_names_its_cause(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


def test_options_settle_what_is_ambiguous(read):
    grouped = "a\tb\n1,234\t2\n2,500\t3\n4,125\t7\n"
    assert [read(grouped, decimal=mark).x[0] for mark in ".,"] == [1234, 1.234]
    years = "2019,2020\n1.5,2\n3,4.5\n5.5,7\n"
    assert [read(years, header=row).x[0] for row in (0, 1)] == [2019, 1.5]
    book = workbook(one=[[1, 2]] * 3, two=[[7, 2], [1, 5], [3, 4]])
    assert [read(book, sheet=sheet).x[0] for sheet in ("TWO", "3")] == [7, 7]
    russian = "сила;нагрузка\n1;2\n3;5\n8;7\n".encode("cp1251")
    assert read(russian, ("НАГРУЗКА", "1"), encoding="cp1251").names == ("нагрузка", "сила")


def test_missing_values_are_counted_and_rows_keep_their_numbers(read):
    pairs = read("a,b,c\nNA,n/a,u\n1,2,\n\n3,,v\n7,6,w\n#N/A,1,z\n8,7,\n")
    assert pairs.rows.tolist() == [3, 5, 6, 7, 8]
    assert np.isnan([pairs.y[1], pairs.x[3]]).all()
    assert pairs.notes == ("Left out 1 of 6 rows, which have neither value: row 2.",)


def test_censoring_and_event_columns_mean_opposite_things(read):
    text = "a,lost,b,seen\n1,1,2,yes\n3,0,5,No\n8,0,7,TRUE\n"
    pairs = read(text, censored_x="lost", event_y="seen")
    assert pairs.censored_x.tolist() == [True, False, False]
    assert pairs.censored_y.tolist() == [False, True, False]
    assert "If lost or seen marks censoring" in read(text).notes[-1]
    with pytest.raises(ValueError, match=r"row 3, column 2 \(lost\): '2' is not 0 or 1"):
        read(text.replace("3,0", "3,2"), censored_x="lost")


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=6, max_size=16, unique=True),
    delimiter=st.sampled_from(",;\t |"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    above=st.sampled_from([[], [["Prüfung 12"], []]]),
    label=st.text("abé ,;'", min_size=1).filter(str.strip),
)
def test_round_trip(tmp_path_factory, values, delimiter, mark, encoding, newline, quoting, above, label):
    pairs = np.reshape(values[: len(values) // 2 * 2], (-1, 2)).tolist()
    stream, path = io.StringIO(), tmp_path_factory.getbasetemp() / "round_trip.csv"
    body = [[label, *(f"{value:.17e}".replace(".", mark) for value in pair)] for pair in pairs]
    writer = csv.writer(stream, delimiter=delimiter, lineterminator=newline, quoting=quoting)
    writer.writerows([*above, ["part", "Größe", "Last"], *body])
    path.write_bytes(stream.getvalue().encode(encoding))
    found = read_pairs(path, ("GRÖSSE", "last"))
    assert np.column_stack([found.x, found.y]).tolist() == pairs
    assert found.rows[0] == len(above) + 2


def test_the_largest_doubles_are_read_without_an_overflow(tmp_path):
    (tmp_path / "a.csv").write_text("a,b\n3,1.7e308\n1,-1.7e308\n0,2\n", encoding="utf-8")
    assert read_pairs(tmp_path / "a.csv").y.tolist() == [1.7e308, -1.7e308, 2]


def test_read_data_serves_python_in_its_own_terms(tmp_path):
    path = tmp_path / "beams.csv"
    path.write_text("a;b;c\n52,1;31,4;2,5\n;;3,5\n61,3;44,2;1,5\n44,6;28,9;7,5\n58,0;36,7;0,5\n")
    with pytest.raises(ValueError, match=r"choose with columns=\(STRENGTH, STRESS\)"):
        sc.read_data(path)
    with pytest.warns(UserWarning, match="Left out 1 of 5 rows"):
        data = sc.read_data(path, ("a", 2))
    assert (data.x.tolist(), data.y.tolist()) == ([52.1, 61.3, 44.6, 58], [31.4, 44.2, 28.9, 36.7])
    assert sc.read_data("patil").x.tolist() == sc.dataset("patil").x.tolist()
    for wrong in ({"columns": "ab"}, {"decimal": "x"}, {"delimiter": ";;"}, {"header": -1}):
        with pytest.raises(ValueError, match=f"{next(iter(wrong))} must be"):
            sc.read_data(path, **wrong)
