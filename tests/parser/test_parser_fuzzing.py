"""Any input gives an expression or a FormulaError, and what is written is read back."""

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symcopula.symbolic.parser import (
    FormulaError,
    parse_latex,
    parse_text,
    read_latex,
    write_expression,
    write_tree,
)

SYMBOLS = {name: sp.Symbol(name, positive=True) for name in ("x", "y", "theta", "alpha_1", "gamma")}
POINT = dict(zip(SYMBOLS.values(), (0.37, 1.21, 0.83, 1.57, 0.61), strict=True))
COMMON = "x y 0 1 2 9 + - * / ^ ( ) [ ] { } | , < = ! _ . ; ' (x) (0) (-1) 999 1e300 0.5 θ α₁ − ² √ ∞"
TEXT = f"{COMMON} ** exp( log( Gamma( min( cases( integral( sum( root( hyp2f1( Phi( t_inv( inf and e"
LATEX = rf"""{COMMON} \frac \sqrt \left( \right) \right. \ln \log_ \hat \int_0^1 dx \sum_{{i=1}}^2 \Gamma
\Phi^{{-1}} \begin{{cases}} \end{{cases}} & \\ \ \text{{Erfc}} \{{ \}} \alpha_1 e^ ^* \infty \le"""
quick = settings(derandomize=True, deadline=None, max_examples=200)


def sources(pieces):
    return st.lists(st.sampled_from([" ", *pieces.split()]), max_size=12).map("".join) | st.text(max_size=20)


def reads_or_refuses(parse, source):
    try:
        assert isinstance(parse(source, SYMBOLS), sp.Expr)
    except FormulaError as error:
        assert 0 <= error.position <= len(source)


@quick
@given(sources(TEXT))
def test_any_text(source):
    reads_or_refuses(parse_text, source)


@quick
@given(sources(LATEX))
def test_any_latex(source):
    reads_or_refuses(parse_latex, source)


def grown(parts):
    """Operations that keep a formula positive, and so defined."""
    pairs = st.tuples(parts, parts)
    return st.one_of(
        pairs.map(sum),
        pairs.map(lambda pair: pair[0] * pair[1]),
        pairs.map(lambda pair: pair[0] / pair[1]),
        pairs.map(lambda pair: pair[0] ** (1 / (1 + pair[1]) - 2)),
        parts.map(lambda part: 1 - sp.exp(-part)),
        parts.map(lambda part: sp.log(1 + part)),
        parts.map(sp.sqrt),
    )


leaves = st.sampled_from([*SYMBOLS.values(), sp.Integer(3), sp.Rational(2, 7), sp.pi])


@settings(quick, max_examples=40)
@given(st.recursive(leaves, grown, max_leaves=6))
def test_sympys_own_output_is_read_back(expression):
    latex = sp.latex(expression)
    through_tree = write_tree(read_latex(latex, SYMBOLS).tree)
    expected = expression.evalf(subs=POINT)
    for result in (
        parse_text(write_expression(expression), SYMBOLS),
        parse_latex(latex, SYMBOLS),
        parse_text(through_tree, SYMBOLS),
    ):
        assert abs(result.evalf(subs=POINT) - expected) <= 1e-10 * abs(expected)
