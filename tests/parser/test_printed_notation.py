"""Notation as papers print it, against values from SciPy and by hand."""

import math

import pytest
import sympy as sp
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special, stats

from symcopula.symbolic.parser import (
    FormulaError,
    parse_latex,
    parse_text,
    possible_habits,
    read_latex,
    read_latex_condition,
    write_tree,
)
from symcopula.symbolic.parser.equations import split_equations
from symcopula.symbolic.precise.evaluation import evaluate

POINT = {"a": "1.5", "b": "2.5", "z": "0.3", "n": "5", "k": "2", "nu": "3.5"}
SYMBOLS = {name: sp.Symbol(name, positive=True) for name in POINT}
a, b, z, n, k, nu = map(float, POINT.values())


@pytest.mark.parametrize(
    ("latex", "expected"),
    [
        (r"\mbox{e}^{-z} {\rm e}^{2z} \mathbf{a} \phantom{xx} \boldsymbol{\nu}", math.exp(z) * a * nu),
        (r"{a \over b} + {n \choose k} + \left(\begin{array}{c} n \\ k \end{array}\right)", a / b + 20),
        (
            r"\frac{{{a }^{2}}}{{{\left( b +1 \right)}^{2}}} \log{\left(z \right)}",
            (a / 3.5) ** 2 * math.log(z),
        ),
        (r"\mathrm{Li}_2(z) + Li_{2}(z)", 2 * special.spence(1 - z)),
        (r"W_{-1}(-z) + W(z)", (special.lambertw(-z, -1) + special.lambertw(z)).real),
        (r"I_z(a, b)", special.betainc(a, b, z)),
        (r"B_z(a, b) + B(z; a, b)", 2 * special.betainc(a, b, z) * special.beta(a, b)),
        (r"t_{\nu+1}(-a) + t_\nu^{-1}(z)", stats.t.cdf(-a, nu + 1) + stats.t.ppf(z, nu)),
        (r"\psi'(a) + \psi^{(2)}(a) + \Psi(a)", sum(special.polygamma(order, a) for order in range(3))),
        (r"\gamma(a, z)", special.gammainc(a, z) * special.gamma(a)),
        (r"K_\nu(z) + I_0(z) + J_1(z)", special.kv(nu, z) + special.i0(z) + special.j1(z)),
        (r"\zeta(3) + E_1(z) + E_2(z)", special.zeta(3) + special.exp1(z) + special.expn(2, z)),
        (
            r"G_{0,2}^{2,0}\left(z \middle| \begin{matrix} - \\ 0, 0 \end{matrix}\right)",
            2 * special.k0(2 * z**0.5),
        ),
        (r"G^{1,1}_{1,1}\left[ {0 \atop 0} \Big| z \right]", 1 / (1 + z)),
        (r"z\,{}_3F_2(1, 1, 1; 2, 2; z)", special.spence(1 - z)),
        (r"{}_1F_1\left(\begin{matrix} a \\ b \end{matrix}; z\right)", special.hyp1f1(a, b, z)),
        (r"(a)_k + \lfloor b \rfloor + (z - 1)_+", a * (a + 1) + 2),
        (r"D_1(z)", 1 - z / 4 + z**2 / 36 - z**4 / 3600 + z**6 / 211680 - z**8 / 10886400),
        (r"\int_0^1 \frac{dt}{1+t} + \int_0^1 \frac{t\,\mathrm{d}t}{1+t} + \int_0^1 t \mathrm{dt}", 1.5),
        (r"U(a, b, z) + \gamma_E", special.hyperu(a, b, z) + 0.5772156649015329),
        (r"H^{1,0}_{0,1}\left[z \middle| \begin{matrix} - \\ (0, 1) \end{matrix}\right]", math.exp(-z)),
        (r"\operatorname*{root}_{0 < t < \infty}[t^2 - a] + \sup_{0 < t < 1} t(1 - t)", a**0.5 + 0.25),
        (r"\begin{cases} 1 & z > 1 \\[4pt] 2 & \text{otherwise} \end{cases}", 2),
        (r"\iint_{[0,1]^2} uv \,du\,dv", 0.25),
        (r"\sum_{i,j=0}^k 2^i 3^j + \sum\limits_{i \ge 1} z^i", 7 * 13 + z / (1 - z)),
        (r"\frac{\partial^2 a^2 b^2}{\partial a \partial b} + \frac{d}{dz} z^2", 4 * a * b + 2 * z),
        (r"\left. \frac{\partial a^2 b}{\partial a} \right|_{a=1, b=z}", 2 * z),
        (r"\frac{d}{dz} e^{az} \Big\vert_{z=0} + \left. \frac{d^2}{dz^2} e^{bz} \right|_{z=0}", a + b**2),
        (r"\lim_{t \to 0^+} \frac{e^{at} - 1}{t} + \left[ -e^{-w} \right]_0^\infty", a + 1),
        (r"I_{(0,1)}(z) + 2 \mathbb{1}_{\{z > a\}} + 4 I(z < a)", 5),
        (
            r"\left\{\begin{array}{ll}1,&\mbox{if } z>0, a \in (0,1] \\ 2 & \mbox{else} \end{array}\right.",
            2,
        ),
    ],
)
def test_values(latex, expected):
    formula = parse_latex(latex, SYMBOLS)
    assert float(evaluate(formula, POINT, 15)) == pytest.approx(expected, rel=1e-11)
    assert parse_text(write_tree(read_latex(latex, SYMBOLS).tree), SYMBOLS) == formula


def test_a_declared_name_is_no_special_function():
    symbols = {**SYMBOLS, "K_1": sp.Symbol("K_1")}
    assert parse_latex("K_1(1 + z)", symbols) == symbols["K_1"] * (1 + symbols["z"])


def test_a_bound_variable_captures_no_symbol_of_another_name():
    x = sp.Symbol("x", real=True)
    assert evaluate(parse_latex(r"\int_0^t (t - x) dx", {"t": x, "x": x}), {"x": 2}) == 2


def test_ambiguous_print_has_each_reading():
    text = r"z^2/2a"
    readings = {write_tree(read_latex(text, SYMBOLS, habits=habits).tree) for habits in possible_habits(text)}
    assert readings == {"z^2/(2*a)", "z^2/2*a"}


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"0 \leq u, v \leq 1", "0 <= u and v <= 1 and u <= 1 and 0 <= v"),
        (r"x, a > 0; b \in [1, \infty)", "x > 0 and a > 0 and 1 <= b and b < inf"),
        (r"k = 1, 2, \ldots, n", "k = floor(k) and 1 <= k and k <= n"),
        (r"r = 0, 1, ..., x > 0", "r = floor(r) and 0 <= r and r < inf and x > 0"),
        (r"a \in \mathbb{R} \setminus \{0\}", "-inf < a and a < inf and a != 0"),
        (r"a = 1, b = 2", "a = 1 and b = 2"),
    ],
)
def test_conditions(latex, text):
    assert write_tree(read_latex_condition(latex, ()).tree) == text


@pytest.mark.parametrize(
    ("source", "sides", "conditions", "where"),
    [
        (r"f(x; a) = a\,b, \qquad x > 0,\ a > 0.", [["f(x;a)", r"a\,b"]], ["x>0,a>0"], []),
        (
            r"R &=& P(Y<X) \\ &=& [a \\ & & + b], \text{ where } s = a \text{ and } q = 2s",
            None,
            [],
            ["s", "q"],
        ),
        (r"u = F(x) \quad v = G(y) \quad (6)", [["u", "F(x)"], ["v", "G(y)"]], [], []),
        (r"m = a \quad -1 \le a \le 1", [["m", "a"]], [r"-1\lea\le1"], []),
        (r"a = b \quad \text{for } c = 1", [["a", "b"]], ["c=1"], []),
    ],
)
def test_whole_equations(source, sides, conditions, where):
    def squeezed(text):
        return text.replace(" ", "")

    equations = split_equations(source)
    assert sides in (None, [[squeezed(side.text) for side in equation.sides] for equation in equations])
    assert list(map(squeezed, equations[0].conditions)) == conditions
    assert [squeezed(entry.sides[0].text) for entry in equations[0].where] == where


PIECES = [
    *("a", "z", "1", "2.5", "d", "dz", "B", "P", "I_", "W_", "_{i=0}", "^{n}", "G^{1,0}_{0,1}", "{}_2F_1"),
    *"+-/^_{}()[]|,;=<'&",
    *(rf"\{name}" for name in ("frac", "int", "sum", "lim", "to", "partial", "over", "atop", "in", "ldots")),
    *(rf"\{name}" for name in ("\\", "psi", "left", "right.", "{", "}", "iint", "quad", "ln", "sqrt[")),
    *(rf"\{end}{{{name}}}" for end in ("begin", "end") for name in ("cases", "matrix")),
    *(r"\text{if}", r"\text{where}", r"\mathbb{R}", r"\Big|_", r"\mathbb{1}_"),
]


@settings(max_examples=600, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map(" ".join))
@example(r"\text{if} =")
@example("x ^ I_")
def test_any_run_of_notation_is_read_or_refused(text):
    for equation in split_equations(text):
        assert all(0 <= side.start <= side.end <= len(text) for side in equation.sides)
    for read in (read_latex_condition, read_latex, lambda *given: read_latex(*given, is_open=True)):
        try:
            assert write_tree(read(text, SYMBOLS, ["P"]).tree)
        except FormulaError as error:
            assert 0 <= error.position <= len(text)
