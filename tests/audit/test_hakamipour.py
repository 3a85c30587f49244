"""Verdicts on Hakamipour that were established by derivation, without the checker."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import symcopula as sc
from symcopula.audit import verify
from symcopula.audit.checking.checker import check_claim
from symcopula.audit.papers.bundled import read_claims

RIGHT = ("proved", "confirmed")
WRONG = {
    "10",  # the denominator lacks its square
    "11",
    "trend of R for zeta_1 > zeta_2",
    "22",
    "23",
    "26",
    "27",
    "L_1 of 3.5",  # a stray x_i^2 cancels the denominator
    "L_2 of 3.5",
    "29",  # two entries break the symmetry
    "expectations above 30",
    "30",  # E 1/(X + gamma) is 1/(gamma (zeta + 1))
    "Gumbel's BE: variance of theta",  # one exponent has lost its minus
    "GH: g",
    "GH: derivative of g",
    "GH: variance of theta",  # g' is squared, but not the square in it
    "inverse Godambe matrices of section 5",
    "dependence measures in 6",
    "AMH is suitable in 6",
    "margins in 6",
    "Table 15",
    "Table 16, AMH",
    "Table 16, GH",
    "R of Table 16 at the printed estimates",
    "AIC under independence in 6",
}


def test_every_numbered_equation_is_listed_in_order():
    labels = [claim.label for claim in read_claims("hakamipour")[1]]
    assert [label for label in labels if label.isdigit()] == [str(number) for number in range(1, 34)]


def test_the_missing_square_of_a_denominator_is_named():
    verdict = verify("hakamipour", labels=["10"])[0]
    assert verdict.verdict == "refuted"
    assert verdict.mend.description.endswith("to the power 2")


@pytest.mark.sweep
def test_just_the_wrong_claims_are_refuted():
    verdicts = {verdict.label: verdict for verdict in verify("hakamipour")}
    outcomes = {label: verdict.verdict for label, verdict in verdicts.items()}
    assert {label for label in outcomes if outcomes[label] == "refuted"} == WRONG
    assert {label for label in outcomes if label.isdigit() and outcomes[label] not in RIGHT} - WRONG == {
        "28",
        "32",
    }
    assert not any(
        part.verdict == "undecided" for whole in verdicts.values() for part in (whole, *whole.parts)
    )
    entries = [(1, 3), (2, 1), (2, 3), (3, 3), (4, 2), (4, 3)]
    assert [part.label for part in verdicts["30"].parts if part.verdict == "refuted"] == [
        f"row {row}, column {column}" for row, column in entries
    ]


@pytest.mark.sweep
def test_the_correction_that_the_note_on_26_gives_is_right():
    claim = next(claim for claim in read_claims("hakamipour")[1] if claim.label == "26")
    factors = r"\zeta_1^{\theta-1} (1 + \frac{\gamma}{x})^{\zeta_1} \ln(1 + \frac{\gamma}{x})^{\theta-1}"
    latex = claim.statement.replace(r"(1-\theta)\zeta_2", r"(1-\theta)\zeta_2^\theta") + factors
    assert check_claim(replace(claim, keys={**claim.keys, "latex": latex})).verdict in RIGHT


def inverse_lomax_fit(*columns):
    """A shape for each column and then their common scale, by SciPy alone."""

    def loss(logs):
        *shapes, scale = np.exp(logs)
        return -sum(
            stats.burr.logpdf(c, 1, shape, scale=scale).sum()
            for c, shape in zip(columns, shapes, strict=True)
        )

    start = np.zeros(len(columns) + 1)
    return np.exp(optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-8}).x)


def test_the_margins_of_section_6_are_corrected_to_those_of_scipy():
    data, parts = sc.dataset("hakamipour"), verify("hakamipour", labels=["margins in 6"])[0].parts
    assert [part.derived for part in parts] == [f"{value:.4f}" for value in inverse_lomax_fit(data.x, data.y)]


def test_a_23rd_strength_explains_the_printed_figures_as_the_notes_say():
    x = np.append(sc.dataset("hakamipour").x, 0.116)
    shape, scale = inverse_lomax_fit(x)
    distance = stats.kstest(x, stats.burr(1, shape, scale=scale).cdf).statistic
    assert (shape, distance) == pytest.approx((1.0077, 0.1389), abs=1e-4)
