"""The ways in which papers set up a strength and a stress of one family."""

import pytest

from symcopula.audit import verify

ONE = (
    r"The Topp--Leone distribution has the cdf \[ F(x) = (2x - x^2)^\alpha, \quad 0 < x < 1,\ \alpha > 0. \] "
)
TWO = (
    r"The Lomax distribution has the cdf \[ F(x) = 1 - (1 + x/c)^{-\alpha}, \quad x > 0,\ c, \alpha > 0. \] "
)
OF_A_SYSTEM = "The strengths $X_i$ of a system are independent. "


def verdicts(tmp_path, text):
    (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
    return [verdict.verdict.replace("proved", "confirmed") for verdict in verify(tmp_path / "paper.tex")][1:]


def chances(first, second):
    return (
        rf" Then \[ P(Y < X) = \frac{{{first}}}{{a + b}} \] and \[ P(X > Y) = \frac{{{second}}}{{a + b}}. \]"
    )


@pytest.mark.parametrize(
    "words",
    [
        "Let $X$ and $Y$ have Topp--Leone distributions with parameters $a$ and $b$, respectively.",
        "The stress $Y$ and the strength $X$ are Topp--Leone with shape parameters $b$ and $a$.",
        "Let $X$ have this distribution with parameter $a$, and $Y$ the same with parameter $b$.",
        "Suppose that $Y$ is $TL(b)$. The strength $X$ follows TL$(a)$.",
        "Here $X$ and $Y$ are $TL(a)$ and $TL(b)$.",
    ],
)
def test_one_parameter_goes_to_the_variable_that_the_words_give_it_to(tmp_path, words):
    assert verdicts(tmp_path, ONE + words + chances("a", "b")) == ["confirmed", "refuted"]


@pytest.mark.parametrize(
    "words",
    [
        r"Let $X \sim L(c, a)$ and $Y \sim L(c, b)$.",
        r"Let $X$ follow $\mathrm{Lomax}(a, c)$ and $Y$ follow $\mathrm{Lomax}(b, c)$.",
        "Let $X$ and $Y$ be Lomax with shape parameters $a$ and $b$ and a common scale $c$.",
        "Let $X$ have shape $a$ and scale $c$, and let $Y$ have shape $b$ and scale $c$.",
    ],
)
def test_the_parameter_that_differs_is_found_by_those_that_do_not(tmp_path, words):
    assert verdicts(tmp_path, TWO + words + chances("b", "a")) == ["confirmed", "refuted"]


@pytest.mark.parametrize(
    "text",
    [
        ONE + "Let $X$ be Topp--Leone with parameter $a$, and $Y$ be Ishita with parameter $b$.",
        ONE + "Let $X$ and $Y$ have exponential distributions with parameters $a$ and $b$.",
        ONE + "Let $X$ be $Exp(a)$ and $Y$ be $Exp(b)$.",
        ONE + r"Let $X \sim TL(a)$ and $Y \sim Exp(b)$.",
        TWO + "Let $X$ and $Y$ be Lomax with parameters $a$ and $b$.",
        TWO + r"Let $X \sim L(a, p)$ and $Y \sim L(b, p)$.",
    ],
    ids=lambda text: text[-50:],
)
def test_another_family_or_an_open_order_is_no_pair(tmp_path, text):
    assert verdicts(tmp_path, text + chances("a", "b")) == ["not checkable"] * 2


def test_a_symbol_is_explained_by_what_follows_it_in_the_display(tmp_path):
    text = r"""Let $X_i \sim TL(a)$ and $Y \sim TL(b)$. Then
    \[ R_{1,3} = \frac{3}{3 + \nu}, \quad \nu = b/a, \] and so \[ R_{1,2} = \frac{2\nu}{1 + 2\nu}. \]"""
    assert verdicts(tmp_path, ONE + OF_A_SYSTEM + text) == ["confirmed", "refuted"]


def test_a_chain_goes_on_after_a_remark_in_one_of_its_rows(tmp_path):
    text = r"""Let $X \sim TL(a)$ and $Y \sim TL(b)$. Then \begin{align}
    P(Y < X) &= \int_0^1 t^\nu dt, \quad \text{where } \nu = b/a \\
    &= \frac{1}{1 + \nu} \\ &= \frac{b}{a + b}.
    \end{align}"""
    assert verdicts(tmp_path, ONE + text) == ["confirmed", "confirmed", "refuted"]
