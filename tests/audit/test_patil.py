"""Verdicts on Patil, Naik-Nimbalkar and Kale that were established by derivation, without the checker."""

from dataclasses import replace

import pytest

from symcopula.audit import verify
from symcopula.audit.checking.checker import check_claim
from symcopula.audit.papers.bundled import read_claims

RIGHT = ("proved", "confirmed")
WRONG_EQUATIONS = {
    "21",  # the stress's density is missing
    "25",  # the stress's rate is missing
    "26",  # the third sum has the wrong sign
    "28",  # the covariance is that of the FGM copula alone
    "scale of V in 3.5",
    "variance of theta in 4.4",  # g' is squared, but not the square in it
    "R depends on theta for equal margins under GH",
    "34",
    "35",
    "39",
    "43",
}
WRONG_NUMBERS = {
    *(f"inverse Godambe matrix for {copula}" for copula in ("FGM", "AMH", "GBE", "GH")),
    *(
        f"{figure} in 6"
        for figure in ("sample beta", "theta by beta", "R by beta", "R by likelihood", "AIC for GBE")
    ),
}


def claims():
    return {claim.label: claim for claim in read_claims("patil")[1]}


def test_every_numbered_equation_is_listed_in_order():
    assert [label for label in claims() if label.isdigit()] == [str(number) for number in range(1, 44)]


@pytest.mark.parametrize("label", ["14", "21", "32", "variance of theta in 4.4"])
def test_single_verdicts(label):
    assert verify("patil", labels=[label])[0].verdict in (["refuted"] if label in WRONG_EQUATIONS else RIGHT)


@pytest.mark.sweep
def test_just_the_wrong_claims_are_refuted():
    verdicts = {verdict.label: verdict.verdict for verdict in verify("patil")}
    assert "undecided" not in verdicts.values()
    assert {label for label in verdicts if verdicts[label] == "refuted"} == WRONG_EQUATIONS | WRONG_NUMBERS


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("label", "edits"),
    [
        ("34", {r"+ \frac{\text{Gamma}": r"+ \frac{\alpha_1}{\alpha_1 + \alpha_2} \frac{\text{Gamma}"}),
        ("35", {r"\left\{ \frac": r"\left\{ -\frac", r"2\alpha_1\alpha_1": r"2\alpha_1\alpha_2"}),
        ("43", {r"]^{1-\theta}": r"]^{1/(1-\theta)}"}),
    ],
)
def test_the_corrections_that_the_notes_give_are_right(label, edits):
    def edited(text):
        for old, new in edits.items():
            text = text.replace(old, new)
        return text

    claim = claims()[label]
    where = {name: edited(text) for name, text in claim.table("where").items()}
    keys = {**claim.keys, "latex": edited(claim.statement), "where": where}
    assert check_claim(replace(claim, keys=keys)).verdict in RIGHT
