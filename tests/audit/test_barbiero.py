"""Verdicts on Barbiero that were established by derivation, without the checker."""

import pytest

from symcopula.audit import verify
from symcopula.audit.papers.bundled import read_claims

WRONG = {
    "lines of 13",  # w^(3 alpha) integrates to a denominator 3 alpha + 1
    "lines of 17",  # the square belongs to x
    "23",  # sigma_y phi has the wrong sign
    "24",
    "phi below 24",
}


def test_every_numbered_equation_is_listed_in_order():
    labels = [claim.label for claim in read_claims("barbiero")[1]]
    assert [label for label in labels if label.isdigit()] == [str(number) for number in range(1, 34)]


def test_the_sign_in_the_lower_bound_is_named():
    verdict = verify("barbiero", labels=["23"])[0]
    assert verdict.verdict == "refuted"
    assert verdict.mend.description.startswith("change the sign before sigma_y*phi")


def test_a_bound_is_checked_where_equal_scales_make_its_other_case_undefined():
    assert verify("barbiero", labels=["Example 3"])[0].verdict == "confirmed"


@pytest.mark.sweep
def test_just_the_wrong_claims_are_refuted():
    verdicts = verify("barbiero")
    others = {
        whole.label: whole.verdict for whole in verdicts if whole.verdict not in ("proved", "confirmed")
    }
    assert others == dict.fromkeys(WRONG, "refuted") | {"3": "definition"}
    assert [
        (whole.label, part.label) for whole in verdicts for part in whole.parts if part.needs_attention
    ] == [
        ("lines of 13", "third"),
        ("lines of 17", "first"),
    ]
