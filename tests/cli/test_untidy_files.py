"""Summary rows, run-outs in words, tallies, and values printed along rows. All data are made up."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symcopula as sc
from symcopula.inference.data.checks import checked_sample
from symcopula.reading.pairs import read_pairs

RNG = np.random.default_rng(3)
X, Y = RNG.normal(520, 25, 14).round(1), RNG.normal(400, 35, 14).round(1)


@pytest.fixture
def read(tmp_path):
    def from_lines(*files, **options):
        paths = [tmp_path / f"{index}.csv" for index in range(len(files))]
        for path, lines in zip(paths, files, strict=True):
            path.write_text("\n".join(lines), encoding="utf-8")
        return read_pairs(paths, **options)

    return from_lines


def rows(*columns):
    return [",".join(map(str, cells)) for cells in zip(*columns, strict=True)]


def statistic(label, function):
    return f"{label},{function(X):.2f},{function(Y):.2f}"


def deviation(values):
    return values.std(ddof=1)


@pytest.mark.parametrize("names", [range(1, 15), [f"S{i}" for i in range(14)], "ABCDEFGHIJKLMN"])
@pytest.mark.parametrize(
    "footer",
    [
        [],
        [statistic("Mean", np.mean), statistic("Standard deviation", deviation), "CoV (%),4.8,8.1"],
        ["n,14,14", statistic("Min", np.min), statistic("Mean value (MPa)", np.mean), "B-basis,450,470"],
        [statistic("Mittelwert", np.mean), statistic("S.D.", deviation), "5% fractile,480,350"],
        [statistic("Keskiarvo", np.mean), statistic("Hajonta", deviation)],
        [statistic("", np.mean), statistic("", deviation), "Checked twice"],
        [statistic("", np.sum)],
    ],
)
def test_summary_rows_are_no_specimens(read, names, footer):
    found = read(["Specimen,Strength,Stress", *rows(names, X, Y), *footer])
    assert (found.x.tolist(), found.y.tolist()) == (X.tolist(), Y.tolist())
    assert any("totals" in note for note in found.notes) == bool(footer)


def test_the_mean_of_a_batch_is_skipped_but_a_load_case_is_not(read):
    lines = rows(["min", "max"] * 7, X, Y)
    found = read(
        ["Case,Strength,Stress", *lines[:6], f"Batch mean,{X[:6].mean():.0f},{Y[:6].mean():.0f}", *lines[6:]]
    )
    assert found.x.tolist() == X.tolist() and "row 8" in found.notes[0]


def test_measurements_that_equal_the_mean_by_chance_stay(read):
    x, y = [48, 52, 47, 53, 50, 50, 51], [31, 29, 33, 27, 30, 30, 28]
    assert read(["strength,stress", *rows(x, y)]).x.tolist() == x


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(5, 30), st.integers(0, 3))
def test_plain_data_lose_no_row(tmp_path_factory, seed, size, digits):
    x, y = np.random.default_rng(seed).lognormal(4, 0.7, (2, size)).round(digits)
    path = tmp_path_factory.mktemp("plain") / "data.csv"
    path.write_text("\n".join(["strength,stress", *rows(x, y)]), encoding="utf-8")
    assert read_pairs(path).x.tolist() == x.tolist()


@pytest.mark.parametrize(
    ("stopped", "broke"), [("Run-out", "Failure"), ("suspended", ""), ("runout", "grip")]
)
def test_run_outs_are_censored_strengths_and_not_stresses(read, stopped, broke):
    words = np.where(X > 530, stopped, broke)
    for found in (
        read(["Life,Result,Demand", *rows(X, words, Y)]),
        read(["Cycles,Result", *rows(X, words)], ["Cycles", *rows(Y)]),
        read(["Cycles,Result", *rows(X, words)]),
    ):
        assert found.x.tolist() == X.tolist() and found.censored_x.tolist() == (X > 530).tolist()
        assert any("run-outs in Result" in note for note in found.notes)


@pytest.mark.parametrize(("stopped", "broke"), [("S", "F"), ("survived", "failed"), ("censored", "observed")])
def test_other_words_for_censoring_wait_to_be_named(read, stopped, broke):
    lines = ["strength,status,stress", *rows(X, np.where(X > 530, stopped, broke), Y)]
    assert read(lines).censored_x is None and f"'status' says '{stopped}'" in read(lines).doubts[0]
    for option in ("censored_x", "event_x"):
        assert read(lines, **{option: "status"}).censored_x.tolist() == (X > 530).tolist()


@pytest.mark.parametrize("cell", ["ND", "<LOD", "600*"])
def test_a_mark_without_its_limit_says_how_to_write_one(read, cell):
    with pytest.raises(ValueError, match=r"row 16.*>VALUE.*<LIMIT"):
        read(["strength,stress", *rows(X, Y), f"500,{cell}"])


def test_detection_limits_raise_no_warning(read):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(["strength,stress", *rows(X, ["<380", "<380", *Y[2:]])]).upper_y[1] == 380


def test_one_column_of_classes_serves_two_tallies(read):
    found = read(["Class,Load count,Strength count", "10-20,5,0", "20-30,3,1", "30-40,1,6", "40-50,0,2"])
    assert found.paired is False and found.upper_x.tolist() == found.upper_y.tolist() == [20, 30, 40, 50]
    assert [counts.tolist() for counts in found.counts] == [[0, 1, 6, 2], [5, 3, 1, 0]]


def test_variables_may_run_along_rows(read):
    lines = [",".join(map(str, cells)) for cells in (["No.", *range(1, 15)], ["load", *Y], ["capacity", *X])]
    for some in (lines, lines[1:]):
        found = read(some)
        assert (found.x.tolist(), found.y.tolist()) == (X.tolist(), Y.tolist())


def test_a_wrapped_list_is_one_sample_but_a_table_without_names_is_not(read):
    wrapped = [", ".join(map(str, X[start : start + 5])) + "," for start in (0, 5, 10)]
    found = read(wrapped, [" ".join(map(str, Y))])
    assert (found.x.tolist(), found.y.tolist()) == (X.tolist(), Y.tolist())
    with pytest.raises(ValueError, match="all hold numbers"):
        read(rows(X, Y / 100, X * 3, Y), rows(Y))


def test_a_file_of_whole_systems_asks_for_the_option(read):
    with pytest.raises(ValueError, match=r"--columns STRENGTH STRESS, or .* --system S/3$"):
        read(["load,Anchor 1,Anchor 2,Anchor 3", *rows(Y, X, X[::-1], X + 1)])


def test_a_trailing_delimiter_is_no_second_variable(read):
    assert read(["No.,Cycles,", *rows(range(14), X, [""] * 14)]).x.tolist() == X.tolist()


def test_a_misprint_does_not_make_pairs_of_sorted_columns():
    x, y = np.sort(RNG.normal(0, 1, (2, 60)))
    y[40] = y[34]
    assert not checked_sample(x, y).is_paired and not checked_sample(x[::-1], y).is_paired
    coarse = np.round(x)
    by_both = np.lexsort((noisy := x + RNG.normal(0, 0.5, 60), coarse))
    assert checked_sample(coarse[by_both], noisy[by_both]).is_paired


@pytest.mark.parametrize("name", ["patil", "hakamipour"])
def test_the_bundled_data_are_pairs(name):
    """Hakamipour's fall in order but for one row, which is out of place in both columns."""
    data = sc.dataset(name)
    assert checked_sample(data.x, data.y).is_paired
