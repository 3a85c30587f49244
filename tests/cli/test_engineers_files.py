"""Files as engineers keep them, each against the answer for the same numbers in two plain columns."""

import json

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import stats

import symcopula as sc
from symcopula.cli.main import main
from symcopula.reading.names import role_of, standard_unit, unit_in
from symcopula.reading.numbers import read_limits
from symcopula.symbolic.families.family_file import read_family_file

X, Y = np.random.default_rng(8).multivariate_normal([54, 41], [[14, 5], [5, 9]], 12).round(1).T
NORMALS = ["--strength", "normal", "--stress", "normal"]
FRANK = [*NORMALS, "--copula", "frank"]
MODEL = sc.Model("frank", "normal", "normal")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(header, *patterns, x=X, y=Y, name="data.csv"):
    rows = [
        p.format(i=i, x=a, y=b, k=7 * i + 100)
        for i, (a, b) in enumerate(zip(x, y, strict=True), 1)
        for p in patterns
    ]
    with open(name, "w", encoding="utf-8") as file:
        file.write("\n".join([header, *rows]) + "\n")
    return name


def run(*words, status=0):
    result = CliRunner().invoke(main, words)
    assert result.exit_code == status, result.output
    return result.stderr if status else result.stdout


def fitted(*words):
    return json.loads(run("fit", *words, "--json"), parse_constant=pytest.fail)


def apart(x, y):
    return stats.norm.cdf((y.mean() - x.mean()) / np.hypot(x.std(), y.std()))


PAIRED = [
    ("Load (kN),Capacity (kN)", "{y},{x}"),
    ("demand,resistance", "{y},{x}"),
    ("Applied stress [MPa],Yield stress [N/mm²]", "{y},{x}"),
    ("Service load,Failure load,Temperature", "{y},{x},2{i}.5"),
    ("S,R", "{y},{x}"),
    ("Specimen no.,first,second", "{k},{x},{y}"),
    ("Last;Tragfähigkeit\nkN;kN", "{y};{x}"),
    ("specimen,kind,value", "{i},strength,{x}", "{i},stress,{y}"),
    ("beam\twhat\tforce\tunit", "Beam {k}\tLoad\t{y}\tkN", "Beam {k}\tcapacity\t{x}\tkN"),
    ("id,kind,value", "{i},strength,{x}", "{i},Stress.,{y}"),
    ("batch,id,variable,value", "A,{i},x,{x}", "A,{i},y,{y}", "A,{i},temperature,20"),
]


@pytest.mark.parametrize("layout", PAIRED, ids=[layout[0] for layout in PAIRED])
def test_each_layout_gives_the_same_pairs(layout, recwarn):
    data = sc.read_data(table(*layout))
    assert (data.x.tolist(), data.y.tolist(), data.paired) == (X.tolist(), Y.tolist(), None)


@pytest.mark.parametrize("layout", [PAIRED[0], PAIRED[7]])
def test_the_command_gives_the_answer_after_what_it_read(layout):
    assert fitted(table(*layout), *FRANK)["answer"]["reliability"] == pytest.approx(
        MODEL.fit(X, Y).reliability
    )
    assert run("fit", "data.csv", *FRANK, "--lower-bound").split("\n\n")[1].startswith("The answer\n  R = P(")


def test_sorted_columns_are_two_samples_unless_paired():
    name = table("strength,stress", "{x},{y}", x=np.sort(X), y=np.sort(Y))
    found = fitted(name, *NORMALS)
    assert found["answer"]["failure_probability"] == pytest.approx(apart(X, Y))
    assert "--paired" in found["data"]["doubts"][0] and found["answer"]["assumes"] == "independence"
    found = fitted(name, *FRANK)
    assert found["best"]["copula"] == "frank" and "both sorted" in found["data"]["doubts"][0]
    kept = sc.compare(np.sort(X), np.sort(Y), copula="frank", strength="normal", stress="normal").best
    assert kept.model.copula.name == "frank" and "Both columns are sorted" in kept.notes[0]
    assert fitted(name, *FRANK, "--paired")["sample"]["kendall_tau"] > 0.95


def test_unpaired_values_in_every_layout():
    short = [*Y[:7], *[""] * 5]
    ragged, long = (
        table("strength,stress", "{x},{y}", y=short),
        table("kind,value", "load,{y}", "strength,{x}", y=short, name="long.csv"),
    )
    two = table("Applied load", "{y}", y=short, name="a.csv"), table("id,kN", "{i},{x}", name="b.csv")
    for words in ([ragged, "--copula", "independence"], [ragged, "--unpaired"], [long], two):
        assert fitted(*words, *NORMALS)["answer"]["failure_probability"] == pytest.approx(apart(X, Y[:7]))
    assert "state it with --fix theta=VALUE or --tau VALUE" in run("fit", *two, "--copula", "frank", status=2)


def test_labels_that_say_nothing_must_be_named():
    name = table("g,v", "B,{y}", "A,{x}")
    assert "holds 'B', 'A': say which is which" in run("fit", name, status=2)
    assert fitted(name, "--columns", "a", "b", *NORMALS)["answer"]["failure_probability"] == pytest.approx(
        apart(X, Y)
    )


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        (("Strength (MPa),Stress (ksi)", "{x},{y}"), "in MPa but Stress (ksi) is in ksi"),
        (("capacity_kN,load_N", "{x},{y}"), "in kN but load_N is in N"),
        (("strength,stress\nMPa,psi", "{x},{y}"), "in MPa but stress is in psi"),
        (("kind,value,unit", "strength,{x},MPa", "stress,{y},ksi"), "in MPa but stress is in ksi"),
        (("kind,value\nstrength,about 61.7", "strength,{x}", "stress,{y}"), "'about 61.7' is not"),
        (("strength,stress,count", "{x},{y},1.5"), "'1.5' is not a count"),
        (("group,value", "1,{x}", "2,{y}"), "holds '1', '2': say which is which"),
        (("bolt,force", "{i}{i},{x}"), "no stress was measured"),
        (("strength,runout", "{x},0", "{y},1"), "no stress was measured"),
        (("K (MPa√m),K applied (ksi√in)", "{x},{y}"), "cannot be compared"),
        (("specimen,result", "{k},{x}"), "no stress was measured"),
        (("specimen,kind,value", "1,strength,{x}", "1,stress,{y}"), "more than one strength, in rows 2, 4"),
        (("strength,stress,count", "{x},{y},1", "{y},{x},"), "row 3, column 3 (count): '' is not a count"),
    ],
)
def test_what_would_give_a_wrong_answer_stops_the_command(layout, cause):
    assert cause in run("fit", table(*layout), status=2)


@pytest.mark.parametrize(
    ("cell", "side", "kind"), [(">60", 0, "right"), ("60+", 0, "right"), ("<35", 1, "left")]
)
def test_censored_cells_agree_with_scipy(cell, side, kind):
    columns = [X.tolist(), Y.tolist()]
    data = stats.CensoredData(columns[side][1:], **{kind: [float(cell.strip("<>+"))]})
    columns[side][0] = cell
    params = fitted(table("strength,stress", "{x},{y}", x=columns[0], y=columns[1]), *FRANK)["best"]["params"]
    assert [params[f"{name}_{'xy'[side]}"] for name in ("loc", "scale")] == pytest.approx(
        stats.norm.fit(data), rel=1e-4
    )


def test_how_limits_and_names_are_read():
    for cell in ("35-40", "35 – 40", "35..40", "35 to 40", "(35, 40]", "[35;40]", "[35,40]"):
        assert read_limits(cell, ".") == (35, 40)
    assert [read_limits(c, ",") for c in ("≤ 3,5", "-2--1", ">=1e3")] == [
        (-np.inf, 3.5),
        (-2, -1),
        (1e3, np.inf),
    ]
    assert not any(read_limits(c, ".") for c in ("2024-05", "05-2024", "(1,234)", "<LOD", "<1e999", "1-2-3"))
    assert [*map(role_of, ("Load capacity", "appliedStress", "Stresses", "Ultimate load", "width"))] == [
        0,
        1,
        1,
        0,
        None,
    ]
    assert [*map(unit_in, ("Load / kN", "f (X)", "Load A", "stress in N/mm2"))] == ["kN", None, None, "N/mm2"]
    assert standard_unit("MN") != standard_unit("mN") and standard_unit("KN") == standard_unit("kN")


def test_a_zero_points_to_the_resolution_which_then_works():
    name, weibulls = (
        table("strength,stress", "{x},{y}", y=[0, *Y[1:]]),
        ["--strength", "weibull", "--stress", "weibull"],
    )
    assert "stress in row 2 = 0" in (refusal := run("fit", name, *weibulls, "--copula", "frank", status=2))
    assert "give --resolution STEP" in refusal
    assert fitted(name, *weibulls, "--copula", "frank", "--resolution", "0.1")["best"]["interval"]


def test_a_table_of_counts_with_a_coarse_resolution():
    drawn = 2 * np.round(np.random.default_rng(2).normal([13, 10], 0.85, (400, 2)) / 2)
    cells, counts = np.unique(drawn, axis=0, return_counts=True)
    name = table("strength,stress,count", "{x},{y}", x=[f"{a},{b}" for a, b in cells], y=counts)
    found = fitted(name, *FRANK, "--resolution", "2")
    low, high = found["answer"]["failure_interval"]
    assert found["best"]["n"] == 400 and low < stats.norm.cdf(-3 / 0.85 / np.sqrt(2)) < high
    assert "give --resolution 2" in fitted(name, *FRANK)["answer"]["notes"][0]


def test_a_threshold_from_a_file():
    x = (300 + 90 * np.random.default_rng(1).weibull(2.2, 12)).round(1)
    options = ["--strength", "weibull3", "--stress", "normal", "--copula", "independence"]
    found = fitted(table("strength,stress", "{x},{y}", x=x, y=6 * Y), *options)["best"]
    assert found["params"]["loc_x"] < x.min() and found["interval"]


def test_strengths_alone_against_a_known_stress():
    name = table("Tensile strength", "{x}", x=[str(value).replace(".", ",") for value in X])
    found = fitted(name, *NORMALS, "--fix", "loc_y=40,scale_y=4")["answer"]
    assert found["reliability"] == pytest.approx(stats.norm.cdf((X.mean() - 40) / np.hypot(X.std(), 4)))


@pytest.mark.sweep
def test_from_a_fit_to_a_design_and_its_plots():
    name = table("strength,stress", "{x},{y}", x=[">58", "<50", *X[2:]], y=[*Y[:-1], ""])
    found = fitted(
        name, *FRANK, "--fix", "scale_x=4", "--save", "fit.json", "--profile", "--html", "page.html"
    )
    with open("page.html", encoding="utf-8") as page:
        assert "<h4>The answer" in page.read().partition("<h2>")[0]
    assert found["profile"]["adjusted"]["interval"][0] < found["answer"]["reliability"]
    assert json.loads(run("eval", "fit.json", "--json"))["interval"] == found["best"]["interval"]
    solved = json.loads(run("eval", "fit.json", "theta=0", "--solve", "loc_x", "--target", "1e-6", "--json"))
    params = found["best"]["params"]
    needed = params["loc_y"] + stats.norm.isf(1e-6) * np.hypot(4, params["scale_y"])
    assert solved["solved"] == {"loc_x": pytest.approx(needed)} and "interval" not in solved
    run("plot", "fit", "fit.json", "--kind", "pp", "-o", "fit.svg")
    run("plot", "theta", "fit.json", "--vary", "loc_x", "--span", "50", "60", "-o", "theta.svg")
    assert "holds the data" in run("fit", name, *FRANK, "--save", name, status=2)
    assert "not a saved fit" in run("eval", name, status=2)


def test_blanks_pasted_into_a_family_file_are_read_and_lookalikes_named(tmp_path):
    text = '\u200bformat =\xa01\n[margin.m]\ncdf = "1-exp(-a*x)"\nparameters = { a = "(0, inf)" }\n'
    (path := tmp_path / "families.toml").write_text(text, "utf-8")
    assert read_family_file(path)["margin"]["m"]["cdf"] == "1-exp(-a*x)"
    path.write_text(text.replace('"1', "“1"), "utf-8")
    with pytest.raises(ValueError, match=r"line 3.*U\+201C, left double quotation mark"):
        read_family_file(path)


def test_an_unpaired_study_has_the_exact_moments_and_coverage():
    words = "simulate independence exponential exponential rate_x=1 rate_y=4 --unpaired -n 8:20 --processes 1"
    rows = {row["quantity"]: row for row in json.loads(run(*words.split(), "--json"))["rows"]}
    for name, mean in (("rate_x", 8 / 7), ("rate_y", 4 * 20 / 19)):
        assert rows[name]["mean"] == pytest.approx(mean, abs=3.5 * rows[name]["mean_se"])
    assert rows["reliability"]["coverage"] == pytest.approx(0.95, abs=0.02) and rows["rate_x"]["n_y"] == 20
    censored = run(
        *words.replace("independence", "fgm").split(),
        "theta=0.5",
        "--censoring",
        "type2:0.5",
        "--replicates",
        "20",
    )
    assert "unpaired" in censored and "censoring type2:0.5" in censored
