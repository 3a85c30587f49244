"""No guess about a file changes the data unnoticed, and each can be overruled. All data are made up."""

import io
import json
import re
import zipfile
from datetime import timedelta

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import symcopula as sc
from symcopula.cli.main import main
from symcopula.reading import read_pairs

X = np.array([61.7, 54.6, 55.4, 48.2, 49.6, 51.7, 57.4, 50.4, 52.8, 46.9, 58.3, 53.5])
Y = np.array([45.4, 43.0, 47.1, 40.1, 42.5, 37.0, 44.6, 36.4, 49.3, 39.9, 41.2, 38.8])
OTHER = [3.1, 2.7, 9.4, 5.5, 6.1, 1.2, 8.8, 4.4, 7.3, 2.2, 6.6, 5.9]
HERTZ = [10, 10, 20, 20, 30, 30, 5, 5, 50, 50, 15, 15]
NUMBERS = range(1, 13)
TREES = [
    "Alder",
    "Birch",
    "Cedar",
    "Douglas",
    "Elm",
    "Fir",
    "Gum",
    "Hemlock",
    "Oak",
    "Pine",
    "Teak",
    "Walnut",
]
HEADER = "id,strength,stress"
MODEL = ["--copula", "gaussian", "--strength", "normal", "--stress", "normal"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(lines):
    with open("data.csv", "w", encoding="utf-8") as file:
        file.write("\n".join(lines))
    return "data.csv"


def read(lines, columns=None, **options):
    return read_pairs(write(lines), columns, **options)


def rows(*columns, between=","):
    return [between.join(map(str, cells)) for cells in zip(*columns, strict=True)]


def statistic(label, function, part=slice(None)):
    return f"{label},{function(X[part]):.2f},{function(Y[part]):.2f}"


def some(text, otherwise=""):
    return [text if index in (2, 5, 8) else otherwise for index in range(12)]


def suffixed(values, unit):
    return [f"{value}{unit}" for value in values]


def is_right(found):
    extras = (found.censored_x, found.censored_y, found.counts)
    return (found.x.tolist(), found.y.tolist()) == (X.tolist(), Y.tolist()) and extras == (None,) * 3


def run(*words, status=0):
    result = CliRunner().invoke(main, ["fit", *words])
    assert result.exit_code == status, result.output
    return result.stderr if status else result.stdout


@pytest.mark.parametrize(
    "labels",
    [
        [f"S{series}{number}" for series in "ABCD" for number in (1, 2, 3)],
        [f"S{series}-{number}" for series in "ABCD" for number in (1, 2, 3)],
        [f"S{series}" for series in "AAABBBCCCDDD"],
        ["NY", "NC", "SD", "OH", "OK", "OR", "PA", "RI", "SC", "ND", "TN", "TX"],
        ["min", "mean", "max"] * 4,
        [*range(1, 11), "10b", "11 (retest)"],
    ],
)
def test_labels_that_look_like_statistics_are_data(labels):
    found = read([HEADER, *rows(labels, X, Y)])
    assert is_right(found) and not found.notes


@pytest.mark.parametrize("labels", [NUMBERS, "ABCDEFGHIJKL", TREES])
def test_a_summary_is_found_wherever_it_stands_and_takes_no_row_with_it(labels):
    data, first, second = rows(labels, X, Y), slice(6), slice(6, 12)
    for lines in (
        [statistic("Mean", np.mean), statistic("SD", stats.tstd), *data],
        [*data[:10], statistic("Average", np.mean, slice(10)), *data[10:]],
        [*data[:6], statistic("Moyenne", np.mean, first), *data[6:], statistic("Moyenne", np.mean, second)],
        [*data[:6], statistic("Subtotal", np.sum, first), *data[6:], statistic("Grand total", np.sum)],
        [*data, statistic("Median", np.median), statistic("Max", np.max), "n,12,12"],
        [*data, f"CoV,{stats.variation(X, ddof=1):.1%},{stats.variation(Y, ddof=1):.1%}"],
    ):
        found = read([HEADER, *lines])
        assert is_right(found) and not found.doubts, lines


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(5, 40), st.integers(0, 3))
def test_named_specimens_are_never_lost_in_silence(seed, size, digits):
    rng = np.random.default_rng(seed)
    x, y = rng.normal([60, 40], 5, (size, 2)).round(digits).T
    labels = [f"{rng.choice(['SD', 'AVG', 'N', 'Max'])}{number}" for number in range(size)]
    found = read([HEADER, *rows(labels, x, y)])
    assert found.x.tolist() == x.tolist()


@pytest.mark.parametrize("labels", [NUMBERS, TREES])
@pytest.mark.parametrize("label", ["Spec limit", "Sollwert", "Mean"])
def test_a_row_that_is_no_statistic_is_a_doubt_and_options_settle_it(labels, label):
    lines = [HEADER, *rows(labels, X, Y), f"{label},45,50"]
    (doubt,) = read(lines).doubts
    assert repr(label) in doubt and re.search("--(keep|skip)-rows 14", doubt)
    for options, size in (({"keep_rows": {14}}, 13), ({"skip_rows": {14}}, 12), ({"guess": False}, 13)):
        found = read(lines, **options)
        assert len(found.x) == size and not found.doubts


def test_a_row_of_dashes_is_no_doubt():
    assert not read([HEADER, ",-,-", *rows(NUMBERS, X, Y)]).doubts


def test_a_closing_block_of_statistics_keeps_the_specimens_that_follow_it():
    block = [statistic("Mean", np.mean), statistic("SD", stats.tstd), "Lower 95%,50.6,39.6"]
    found = read([HEADER, *rows(NUMBERS, X, Y), *block, "Retest 1,51.5,40.5"])
    assert found.x.tolist() == [*X, 51.5]
    assert "'Lower 95%'" in found.doubts[0] and "'Retest 1'" in found.doubts[1]


@pytest.mark.parametrize(
    ("header", "passed_over"),
    [
        ("strength,stress,strength sd", None),
        ("Failure load,Service load,Temperature", None),
        ("Capacity (kN),Applied (kN),Span (m)", None),
        ("capacity,load,load duration", None),
        ("capacity,moment,service years", "service years"),
        ("yield strength,stress,capacity", "capacity"),
        ("x,y,z", "z"),
        ("Strength day 28,Stress mid-span,thickness", None),
    ],
)
def test_columns_passed_over_on_a_weak_guess_are_a_doubt(header, passed_over):
    lines = [header, *rows(X, Y, OTHER)]
    found = read(lines)
    assert is_right(found) and not read(lines, ("1", "2")).doubts
    assert [repr(passed_over) in doubt for doubt in found.doubts] == ([True] if passed_over else [])


def test_the_numbers_test_a_name():
    found = read(["axial force,buckling load", *rows(Y, X)])
    assert is_right(found) and "--columns" in found.doubts[0]
    assert read(["a,b", *rows(Y, X)]).doubts and not read(["a,b", *rows(X, Y)]).doubts
    with pytest.raises(ValueError, match="would be a guess"):
        read(["a,b", *rows(Y, X)], guess=False)


@pytest.mark.parametrize("header", ["failure time,load", "Cycles to failure,Stress range", "strength,T (°C)"])
def test_different_kinds_of_quantity_stop(header):
    with pytest.raises(ValueError, match="one kind of quantity"):
        read([header, *rows(X, Y)])
    assert is_right(read([header, *rows(X, Y)], ignore_units=True))


@pytest.mark.parametrize("remark", ["run-out at 2e6 cycles", "did not break", "test stopped"])
def test_a_remark_beside_an_exact_value_is_a_doubt(remark):
    lines = ["strength,stress,remarks", *rows(X, Y, some(remark))]
    assert is_right(found := read(lines)) and repr(remark) in found.doubts[0]
    assert read(lines, censored_x="3").censored_x.tolist() == some(True, False)
    assert not read(lines, censored_x="none").notes


def test_a_word_alone_censors_nothing():
    assert is_right(read(["slab,capacity,load", *rows(some("suspended", "ground"), X, Y)]))
    assert not read(["strength,stress,remarks", *rows(X, Y, some("failed at the weld"))]).doubts
    lines = ["strength,stress,result", *rows(X, Y, some("run-out", "failure"))]
    assert read(lines).censored_x.sum() == 3 and not read(lines).doubts
    assert is_right(read(lines, censored_x="none")) and is_right(read(lines, guess=False))


def test_a_mark_in_any_language_on_values_that_tie_for_greatest_is_a_doubt():
    lines = ["strength,stress,huomautus", *rows(np.minimum(X, 55), Y, np.where(X > 55, "keskeytetty", ""))]
    assert "'keskeytetty'" in read(lines).doubts[0]


def test_a_frequency_weights_only_a_tally():
    lines = rows(X, Y, HERTZ)
    assert is_right(found := read(["strength,stress,frequency", "MPa,MPa,Hz", *lines])) and not found.doubts
    assert is_right(found := read(["strength,stress,frequency", *lines])) and "--counts" in found.doubts[0]
    assert "--counts none" in read(["strength,stress,count", *lines]).doubts[0]
    assert is_right(read(["strength,stress,count", *lines], guess=False))
    found = read(["strength,stress,frequency", *rows(np.sort(X), Y, HERTZ)])
    assert found.counts[0].tolist() == HERTZ and not found.doubts
    assert read(["strength,count", *rows(X, HERTZ)], ("strength", "count")).counts is None


@pytest.mark.parametrize("between", [",", ", ", ";", "\t", " "])
def test_a_unit_in_every_cell(between):
    header, x = f"strength{between}stress", suffixed(X, " kN")
    assert is_right(read([header, *rows(x, suffixed(Y, " kN"), between=between)]))
    with pytest.raises(ValueError, match="in kN but stress is in N"):
        read([header, *rows(x, suffixed(Y, " N"), between=between)])
    with pytest.raises(ValueError, match="in kN but also in N"):
        read([header, *rows([*x[:-1], "53500 N"], suffixed(Y, " kN"), between=between)])


def test_two_rows_to_a_specimen():
    values, bars = np.ravel([X, Y], "F"), np.repeat([f"Bar {tree}" for tree in TREES], 2)
    assert is_right(
        read(["bar, kind, value", *rows(bars, ["strength", "stress"] * 12, values, between=", ")])
    )
    lines = ["bar,value", *rows(bars, values)]
    assert is_right(found := read(lines, specimen="bar")) and "first was taken" in found.doubts[0]
    with pytest.raises(ValueError, match="exactly two rows"):
        read(lines[:-1], specimen="bar")
    found = read(lines, ("second", "first"))
    assert found.x.tolist() == Y.tolist() and not found.doubts


def test_numbered_groups_get_names():
    name = write(["group,value", *rows([1, 2] * 12, np.ravel([X, Y], "F"))])
    assert "P(group 2 < group 1)" in run(name, "--by", "group", "--columns", "1", "2", *MODEL[2:])


def workbook(lines, edit=lambda content: content):
    book, plain = openpyxl.Workbook(), io.BytesIO()
    for line in lines:
        book.active.append(line)
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile("data.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(name, edit(source.read(name)))
    return "data.xlsx"


def test_a_formula_without_its_value_is_refused_where_it_is_needed():
    lines = [("id", "strength", "stress", "ratio"), *zip(NUMBERS, X, Y, ["=B2/C2"] * 12, strict=True)]
    assert is_right(read_pairs(workbook([*lines, ("Mean", "=AVERAGE(B2:B13)", "=AVERAGE(C2:C13)")])))
    with pytest.raises(ValueError, match=r"row 14, column 3 \(stress\) is a formula.*recalculate"):
        read_pairs(workbook([*lines, (13, 50.5, "=2*20.5")]))


def test_strict_workbooks_and_durations():
    def strict(content):
        usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
        return re.sub(usual, rb"http://purl.oclc.org/ooxml/\1/", content)

    assert is_right(read_pairs(workbook([("strength", "stress"), *zip(X, Y, strict=True)], strict)))
    durations = [(timedelta(hours=x), timedelta(hours=y)) for x, y in zip(X, Y, strict=True)]
    found = read_pairs(workbook([("life", "mission time"), *durations]))
    assert np.c_[found.x, found.y] == pytest.approx(np.c_[X, Y]) and "in h." in found.notes[0]


def test_doubts_are_warnings_in_python():
    name = write([HEADER, *rows(NUMBERS, X, Y), "Spec limit,45,50"])
    with pytest.warns(UserWarning, match="row 14") as caught:
        (doubt,) = sc.read_data(name).doubts
    assert "keep_rows=[14]" in doubt and doubt in str(caught[0].message)
    assert len(sc.read_data(name, keep_rows=[14]).x) == len(sc.read_data(name, guess=False).x) == 13


def test_one_screen_has_the_doubts_before_its_only_answer():
    name = write([HEADER, *rows(NUMBERS, X, Y), "Spec limit,45,50"])
    short = run(name, *MODEL)
    assert short.index("'Spec limit'") < short.index("The answer") < short.index("The best model")
    assert len(short.splitlines()) <= 30 and "R = P(Y < X)" not in short and "rests on the tails" in short
    assert "Kendall's tau" in run(name, *MODEL, "--details") and "Kendall's tau" not in short
    assert "Models by AIC" in (more := run(name, *MODEL, "--top", "1", "--profile")) and "Profile" in more
    assert "--keep-rows 14" in json.loads(run(name, *MODEL, "--json"))["data"]["doubts"][0]
    for options in (["--keep-rows", "14"], ["--skip-rows", "2-3,14"], ["--no-guess"]):
        assert "Doubts" not in run(name, *MODEL, *options)
    assert "nothing to skip in row 15" in run(name, "--skip-rows", "15", status=2)


def test_the_short_output_says_what_became_of_a_named_family():
    name = write(["strength,stress", *rows(X, Y - 40)])
    assert "Not in the answer" in run(name, *MODEL, "--stress", "weibull")


def test_the_report_has_the_files_name_and_intervals_for_the_parameters(tmp_path):
    write(["strength,stress", *rows(X, Y)])
    run(str(tmp_path / "data.csv"), *MODEL, "--html", "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    low, high = sc.Model("gaussian", "normal", "normal").fit(X, Y).parameter_intervals()["loc_x"]
    assert "<title>data.csv</title>" in page and f"{low:.4g} to {high:.4g}" in page
