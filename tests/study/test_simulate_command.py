import csv
import io
import json

import pytest
from click.testing import CliRunner

import symcopula as sc
from symcopula.cli.main import main
from symcopula.formats.study_file import plan_study

FLAGS = (
    "gumbel exponential exponential theta=2,3 rate_x:rate_y=2:3,5:2 -n 10,20 --replicates 30 --seed 4 "
    "--interval-method delta"
)
FILE = """\
seed = 4
copula = "gumbel"
strength = "exponential"
stress = "exponential"
n = [10, 20]
replicates = 30
interval_method = "delta"
[parameters]
theta = [2, 3]
"rate_x, rate_y" = [[2, 3], [5, 2]]
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("symcopula.cli.simulate_command.cache_folder", lambda: tmp_path)


def simulate(words):
    return CliRunner().invoke(main, ["simulate", "--processes", "1", *words.split()])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_flags_and_a_file_give_the_same_study(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(FILE, encoding, newline="\r\n")
    printed = simulate(f"{FLAGS} --json").stdout
    assert printed == simulate("s.toml --json").stdout == sc.simulate("s.toml", processes=1).to_json()
    assert len(json.loads(printed)["rows"]) == 2 * 2 * 2 * 4


def test_flags_replace_the_settings_of_a_file():
    rows = json.loads(simulate("patil theta=3 --design gumbel --method ifm --replicates 5 --json").stdout)[
        "rows"
    ]
    assert {(row["design"], row["theta"], row["method"], row["replicates"]) for row in rows} == {
        ("gumbel", 3, "ifm", 5)
    }
    assert len(rows) == 4 * 4


def test_the_formats_agree(tmp_path):
    table = simulate(f"{FLAGS} --out a.csv --out a.json --out a.tex").stdout
    rows = json.loads((tmp_path / "a.json").read_text())["rows"]
    written = list(csv.DictReader(io.StringIO((tmp_path / "a.csv").read_text())))
    assert written == [
        {name: "" if value is None else str(value) for name, value in row.items()} for row in rows
    ]
    means = next(word for line in table.splitlines()[3:-2] for word in line.split() if "(" in word)
    assert float(means.partition("(")[0]) == pytest.approx(rows[0]["mean"], abs=rows[0]["mean_se"] / 10)
    assert f"${means}$" in (tmp_path / "a.tex").read_text()


def test_a_name_stays_text(tmp_path):
    (tmp_path / "s.toml").write_text("name = '=<b>\\input{x}'\n" + FILE)
    result = sc.simulate("s.toml", n=10, processes=1)
    assert "<b>" not in result._repr_html_()
    assert r"\input" not in result.to_latex()
    assert result.to_csv().splitlines()[1].startswith("'=")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "give one of"),
        ("patill", "did you mean 'patil'"),
        ("patil --design joe", "no design 'joe'"),
        ("patil --rotation 90", "go with COPULA"),
        ("gumbel exponential exponential", "theta, rate_x, rate_y"),
        ("gumbel exponential exponential theta=2 rate_x=1", "missing a value for rate_y"),
        ("gumbel exponential exponential theta=2,0.5 rate_x=1 rate_y=1", "theta = 0.5 is outside"),
        ("gumbel exponential exponential theta=2 rate_x:rate_y=1", "lists of 2 numbers"),
        (f"{FLAGS} rate_x=1", "rate_x is given twice"),
        (f"{FLAGS} -n ten", "'ten' is not one"),
        (f"{FLAGS} -n 2", "at least 3"),
        (f"{FLAGS} --method ifn", "did you mean 'ifm'"),
        (f"{FLAGS} --censoring random:20", "0 < SHARE < 1"),
        (f"{FLAGS} --level 95", "such as 0.95"),
        (f"{FLAGS} --out a.xlsx", "cannot tell the format"),
        (f"{FLAGS} --out nowhere/a.csv", "does not exist"),
    ],
)
def test_bad_flags(words, message):
    result = simulate(words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "copula is missing"),
        ("format = 2\nnovelty = 1\n" + FILE, "format 2"),
        ("replicate = 5\n" + FILE, "did you mean 'replicates'"),
        ("shock = 'weibull'\n" + FILE, "takes no copula"),
        (FILE.replace("[2, 3]\n", "'2'\n"), "theta takes a number"),
        (FILE + "[[design]]\n[[design]]\nn = 5", "design 2: an earlier design is also called"),
        (FILE + "[design]\nn = 5", "[[design]]"),
    ],
)
def test_bad_files(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    result = simulate("s.toml")
    assert result.exit_code == 2
    assert "s.toml" in result.stderr
    assert message in result.stderr


@pytest.mark.parametrize(
    ("paper", "cells", "replicates"),
    [("patil", 88, 100), ("hakamipour", 132, 100), ("james", 54, 1000), ("osmetti", 132, 2000)],
)
def test_the_papers_studies_have_their_published_sizes(paper, cells, replicates):
    assert [cell.design.replicates for cell in plan_study(paper).cells] == [replicates] * cells
