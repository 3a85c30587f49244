"""The audit of simulation tables: honest ones pass, and faulty ones do not."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import symcopula as sc
from symcopula.audit.papers.printed_tables import PrintedRow, printed_rows
from symcopula.audit.papers.simulations import judge
from symcopula.cli.main import main
from symcopula.formats.study_file import plan_study, study_names

GRID = {"theta": [2, 4], "rate_x": [1, 2, 5], "rate_y": 3}


@pytest.fixture(scope="module")
def rerun():
    model = sc.Model("gumbel", "exponential", "exponential")
    return sc.simulate(
        model, GRID, n=30, replicates=1000, interval_method="delta", processes=1, progress=False
    ).rows


def entry(row, **figures):
    cell = {name: row[name] for name in (*GRID, "n")}
    return PrintedRow("1", row["design"], row["method"], row["quantity"], cell, figures)


def honest_table(rerun, seed):
    """What an author would print for rate_x from 100 samples, computed without symcopula."""
    rng, table = np.random.default_rng(seed), []
    for row in (row for row in rerun if row["quantity"] == "rate_x"):
        errors = 1 / rng.exponential(1 / row["truth"], (100, 30)).mean(axis=1) - row["truth"]
        table.append(entry(row, truth_minus_mean=f"{-errors.mean():.4f}", mse=f"{np.mean(errors**2):.3f}"))
    return table


def verdicts(table, rerun):
    return {block.figure: block.verdict for block in judge("test", table, rerun, 100)}


def test_honest_tables_pass(rerun):
    refuted = sum("refuted" in verdicts(honest_table(rerun, seed), rerun).values() for seed in range(300))
    assert refuted <= 3


def test_one_wrong_figure_refutes_its_own_block_only(rerun):
    first, *rest = honest_table(rerun, 0)
    wrong = replace(first, figures=first.figures | {"mse": f"{4 * float(first.figures['mse']):.3f}"})
    assert verdicts([wrong, *rest], rerun) == {"truth_minus_mean": "confirmed", "mse": "refuted"}


def test_the_sign_of_osmettis_bias(rerun):
    row = rerun[0] | {"bias": 0.2, "bias_se": 0.001}
    assert verdicts([entry(row, truth_minus_mean="-0.20")], [row]) == {"truth_minus_mean": "confirmed"}
    assert verdicts([entry(row, truth_minus_mean="0.20")], [row]) == {"truth_minus_mean": "refuted"}


def test_a_small_gap_is_undecided_where_many_fits_reach_a_boundary(rerun):
    row = rerun[0] | {"boundary": 200}
    assert verdicts([entry(row, mean="2.4")], [row]) == {"mean": "undecided"}
    assert verdicts([entry(row, mean="2.4")], rerun) == {"mean": "refuted"}
    assert verdicts([entry(row, mean="4.0")], [row]) == {"mean": "refuted"}


@pytest.mark.parametrize(
    ("figures", "reason"),
    [
        ({"mean": "0.85", "mse": "-0.0010"}, "negative"),
        ({"mean": "0.50", "mse": "0.0010"}, "square of the bias"),
        ({"mean": "0.85", "mse": "0.5684"}, "cannot exceed"),
    ],
)
def test_impossible_figures(rerun, figures, reason):
    (finding,) = judge("test", [entry(rerun[3], **figures)], rerun, 100)[1].findings
    assert finding.kind == "impossible"
    assert reason in finding.reason


@pytest.mark.parametrize("paper", study_names())
def test_the_printed_cells_are_those_of_the_study(paper):
    cells = [(c.design.name, c.params | {"n": c.n}, c.design.methods) for c in plan_study(paper).cells]
    matched = set()
    for printed in printed_rows(paper):
        (index,) = (
            index
            for index, (design, cell, methods) in enumerate(cells)
            if design == printed.design and printed.cell.items() <= cell.items() and printed.method in methods
        )
        matched.add(index)
    assert len(matched) == len(cells)


@pytest.mark.parametrize("words", ["barbiero", "patil --label 8"])
def test_what_the_flag_cannot_do(words):
    assert CliRunner().invoke(main, ["verify", "--simulations", *words.split()]).exit_code == 2


@pytest.mark.sweep
def test_patils_tables():
    result = CliRunner().invoke(main, ["verify", "patil", "--simulations", "--json"])
    found = {block["label"]: block["verdict"] for block in json.loads(result.stdout)}
    assert result.exit_code == 0
    assert found["Table 4, fgm, ifm: mean of reliability"] == "confirmed"
    assert found["Table 10, fgm, blomqvist: mse of reliability"] == "refuted"  # one of them is 0.5684
