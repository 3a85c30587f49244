"""Verdicts on James and on Osmetti that were established by derivation, without the checker."""

import pytest

from symcopula.audit import verify

JAMES_WRONG = "2.8 3.1 3.2 3.3 3.6 4.1 4.5 4.7 4.12 4.13 4.17 4.18 4.21 4.23 4.25 4.27 5.1 5.2 5.3 5.11 5.12"


@pytest.mark.parametrize(
    ("paper", "label", "is_wrong"),
    [
        ("james", "4.5", True),  # the stress's rate is missing from the density
        ("james", "4.8", False),
        ("james", "Theorem 1 of 4.3", True),  # the xgamma hazard rate has a minimum
        ("osmetti", "18", True),  # a Weibull mean scales as rate^(-1/shape)
        ("osmetti", "19", False),
    ],
)
def test_single_verdicts(paper, label, is_wrong):
    assert verify(paper, labels=[label])[0].verdict in (["refuted"] if is_wrong else ["proved", "confirmed"])


@pytest.mark.sweep
@pytest.mark.parametrize(("paper", "wrong"), [("james", JAMES_WRONG), ("osmetti", "13 17 18")])
def test_just_the_wrong_numbered_equations_are_refuted(paper, wrong):
    verdicts = {verdict.label: verdict.verdict for verdict in verify(paper)}
    assert "undecided" not in verdicts.values()
    assert [
        label for label in verdicts if label[0].isdigit() and verdicts[label] == "refuted"
    ] == wrong.split()
