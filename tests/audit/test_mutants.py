"""Alter correct claims by editing their text: each must be refuted, and most must be mended."""

import random
import re

import pytest
import sympy as sp

from symcopula.symbolic.parser import FormulaError, parse_text

CLAIMS = [
    ("fgm", "reliability", "b/(a + b) + theta*a*b*(b - a)/((a + b)*(2*a + b)*(a + 2*b))"),
    ("amh", "copula.conditional_cdf", "v*(1 - theta*(1 - v))/(1 - theta*(1 - u)*(1 - v))^2"),
    ("amh", "blomqvist_variance", "16*(theta^4 - 7*theta^3 + 36*theta^2 - 80*theta + 64)/(4 - theta)^5"),
    (
        "gumbel_exponential",
        "conditional_pdf",
        "b*exp(-b*(1 + theta*a*x)*y)*((1 + theta*a*x)*(1 + theta*b*y) - theta)",
    ),
    (
        "gumbel_exponential",
        "reliability",
        "1/2 - sqrt(pi)*(a - b)/(4*sqrt(a*b*theta))*exp((a + b)^2/(4*a*b*theta))"
        "*erfc((a + b)/(2*sqrt(a*b*theta)))",
    ),
    (
        "gumbel",
        "copula.conditional_cdf",
        "(-log(u))^(theta - 1)/u*((-log(u))^theta + (-log(v))^theta)^(1/theta - 1)"
        "*exp(-((-log(u))^theta + (-log(v))^theta)^(1/theta))",
    ),
]
POINT = {
    name: sp.Rational(k, 97)
    for name, k in {"a": 71, "b": 131, "theta": 59, "u": 23, "v": 61, "x": 41, "y": 83}.items()
}
SYMBOL = r"\b(?:a|b|theta|u|v|x|y)\b"


def mutants(text, rng):
    """Every single edit of each kind."""
    names = sorted(set(re.findall(SYMBOL, text)))
    edits = {
        "sign": ("[-+]", lambda old: "+" if old == "-" else "-"),
        "exponent": (
            r"(?<=\^)(?:\d+|theta)",
            lambda old: f"({old} + 1)" if old == "theta" else str(int(old) + 1),
        ),
        "constant": (r"(?<![\^\d])\d+", lambda old: str(int(old) + rng.choice((1, 2, 3, 7)))),
        "symbol": (SYMBOL, lambda old: rng.choice([name for name in names if name != old] or [old])),
        "lost factor": (rf"{SYMBOL}\*|\d+\*", lambda old: ""),
    }
    for kind, (pattern, edit) in edits.items():
        for match in re.finditer(pattern, text):
            yield kind, text[: match.start()] + edit(match[0]) + text[match.end() :]
    yield "1e-20", f"({text})*(1 + 1e-20)"
    yield "1e-20", f"1.00000000000000000001*({text})"


def changes_the_function(original, mutant):
    try:
        return abs((parse_text(mutant, POINT) / parse_text(original, POINT)).evalf(40) - 1) > 1e-30
    except FormulaError:  # a division by zero, as in 1/(a - a)
        return False


def run(check, claims, share):
    rng = random.Random(0)
    mended = []
    for copula, quantity, text in claims:
        assert check(copula=copula, quantity=quantity, printed=text).verdict in ("proved", "confirmed")
        for kind, mutant in list(mutants(text, rng))[::share]:
            if changes_the_function(text, mutant):
                verdict = check(copula=copula, quantity=quantity, printed=mutant)
                assert verdict.verdict == "refuted", (kind, mutant)
                mended.append(verdict.mend is not None)
                if verdict.mend:
                    assert not changes_the_function(text, str(verdict.mend.result)), mutant
    print(f"{len(mended)} mutants refuted, {sum(mended)} mended")
    assert sum(mended) >= 0.8 * len(mended) > 0


def test_some_mutants(check):
    run(check, CLAIMS[:2], share=3)


@pytest.mark.sweep
def test_all_mutants(check):
    run(check, CLAIMS, share=1)
