"""Manuscripts as they stand: the labels of those in `manuscripts/` say what is true of each equation."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from symcopula.audit import verify
from symcopula.cli.main import main

FOLDER = Path(__file__).parent / "manuscripts"
SOUND = ("proved", "confirmed")
ALLOWED = {"ok": SOUND, "bad": ("refuted",), "open": (*SOUND, "not checkable", "definition")}
EXPONENTIAL = r"Let $X$ have the density \[ f(x) = a e^{-ax}, \quad x > 0,\ a > 0. \] "
FGM = r"The FGM copula is \[ C(u,v) = uv + \theta uv(1-u)(1-v), \quad -1 \le \theta \le 1. \] "


def run(*arguments):
    return CliRunner().invoke(main, ["verify", *map(str, arguments), "--processes", "1"])


@pytest.fixture
def last(tmp_path):
    """The verdict on the last equation of a text."""

    def check(text):
        (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
        return verify(tmp_path / "paper.tex")[-1]

    return check


@pytest.mark.parametrize(
    "name",
    ["copulas.md", *(pytest.param(n, marks=pytest.mark.sweep) for n in ("lifetimes.tex", "pairs.tex"))],
)
def test_each_equation_gets_the_verdict_that_its_label_says(name):
    verdicts = verify(FOLDER / name)
    labels = re.findall(r"\\(?:label|tag)\{(.*?)\}", (FOLDER / name).read_text(encoding="utf-8"))
    assert [verdict.label for verdict in verdicts if not verdict.label.startswith("line")] == labels
    for verdict in verdicts:
        assert verdict.verdict in ALLOWED.get(re.split("[-:]", verdict.label)[0], ALLOWED["open"]), verdict
        assert verdict.reading or verdict.verdict in ("not checkable", "definition") or verdict.parts


@pytest.mark.sweep
def test_the_command_writes_a_draft_that_gives_the_same_verdicts(tmp_path):
    draft, page = tmp_path / "draft.toml", tmp_path / "report.html"
    result = run(FOLDER / "lifetime.tex", "--json", "--draft", draft, "--html", page)
    rows = json.loads(result.stdout)
    assert result.exit_code == 1
    assert [row["label"] for row in rows if row["verdict"] not in SOUND] == ["eq:variance", "eq:mgf", "eq:R"]
    assert [row["line"] for row in rows] == ["12", "16", "17", "22", "26", "31", "37", "42"]
    assert rows[-1]["reason"].startswith("link 2 of 2 is the first that breaks")
    assert re.findall(r">line (\d+)<", page.read_text(encoding="utf-8")) == [row["line"] for row in rows]
    assert json.loads(run(draft, "--json").stdout) == rows
    draft.write_text(draft.read_text(encoding="utf-8").replace("3*theta^2", "4*theta^2"), encoding="utf-8")
    assert verify(draft, labels=["eq:variance"])[0].verdict in SOUND


@pytest.mark.parametrize(
    "text",
    [
        EXPONENTIAL + r"Then \[ K(x) = 3ax. \]",
        EXPONENTIAL + r"Then \[ r(x) = ax. \]",
        EXPONENTIAL + r"The mean is approximately \[ E(X) = 1/a + a. \]",
        EXPONENTIAL + r"The hazard rate of the Weibull distribution is \[ h(x) = a x^{a-1}. \]",
        EXPONENTIAL + r"The median solves \[ F(x) = 1/2. \]",
        EXPONENTIAL + r"The mean is \[ E(X) = 1/a^2 \quad \text{for the second model}. \]",
        EXPONENTIAL + r"The distribution function is \[ F(x) = 1 - K_1(ax). \]",
        EXPONENTIAL + r"Another has the density \[ f(x) = \oint a. \] Its mean is \[ E(X) = 2/a. \]",
        EXPONENTIAL + r"For the standard case the survival function is \[ S(x) = e^{-x}. \]",
        EXPONENTIAL + r"Let $Y = X^2$. Then \[ E(Y) = 2/a^2. \]",
        r"The density is \[ f(x; a) = K x e^{-ax}, \quad x > 0,\ a > 0. \]",
        r"The density is \[ f(x) = a b^a / x^{a+1}. \]",
        FGM + r"Kendall's tau is \[ \tau = 0.2222\,\theta. \]",
    ],
    ids=lambda text: text[-40:],
)
def test_a_guess_is_no_charge(last, text):
    assert last(text).verdict == "not checkable"


@pytest.mark.parametrize(
    ("text", "verdicts"),
    [
        (r"The density is \[ f(x) = x e^{-x^2/2s^2}/s^2, \quad x, s > 0. \]", SOUND),
        (r"The density is \[ f(x) = 2a e^{-ax}, \quad x, a > 0. \]", ["refuted"]),
        (
            r"The copula is \[ C(u,v) = uv + ab\,uv(1-u), \quad 0 \le a \le 1. \]",
            ["not checkable"],
        ),
        (EXPONENTIAL + r"By inversion, with $U$ uniform, \[ X = -\ln(U)/a. \]", SOUND),
        (EXPONENTIAL + r"Then \[ \int_0^\infty x^2 f(x)\,dx = 1/a^2. \]", ["refuted"]),
        (EXPONENTIAL + r"Then \[ \int_{-\infty}^\infty x f(x)\,dx = 1/a. \]", SOUND),
        (EXPONENTIAL + r"Then \[ P(s < X \le 2s) = e^{-as} - e^{-2as}. \]", SOUND),
        (EXPONENTIAL + r"Then \[ E(X^2 \mid X > t) = t^2 + 2t/a + 2/a^2. \]", SOUND),
        (r"Recall that \[ \int_0^\infty t^{s-1} e^{-bt}\,dt = \Gamma(s)\, b^{s}. \]", ["refuted"]),
        (EXPONENTIAL + r"\[ \text{SF:} \quad R(t) = e{^{at}} \text{,} \]", ["refuted"]),
        (r"\begin{align} \text{Let } k &= 1/a \\ f(x; a) &= e^{-ax}/k, x, a > 0 \end{align}", SOUND),
        (EXPONENTIAL + r"\[ F(x) = \mathrm{erf}(ax), \] where $\mathrm{erf}(z) = 1 - e^{-z}$.", SOUND),
        (
            r"Its generator is \[ \psi(t) = 1 - (1 - e^{-t})^{1/a}, a \ge 1. \]"
            r"\[ \lambda_U = 2 - 2^{1/a} \]",
            SOUND,
        ),
        (
            r"The density is \[ p(x) = ae^{-ax}, x, a > 0. \] Its survival is \[ \bar F(x) = e^{ax} \]",
            ["refuted"],
        ),
        (
            EXPONENTIAL + r"Let $X \sim E(a_1)$ and $Y \sim E(a_2)$ be independent: \[ E(X) = 1/a_1. \]"
            r"\section{Reliability} Then \[ P(Y < X) = a_1/(a_1 + a_2). \]",
            ["refuted"],
        ),
        (FGM + r"The parameter is recovered from Kendall's tau by \[ \theta = 9\tau/2. \]", SOUND),
    ],
    ids=lambda case: str(case)[-40:],
)
def test_short_manuscripts(last, text, verdicts):
    assert last(text).verdict in verdicts


def test_a_terse_equation_is_not_charged_to_another_family_with_the_same_parameter(last):
    other = r"\section{A rival} The Rayleigh density is \[ f(x) = 2a x e^{-ax^2}, \quad x, a > 0. \]"
    found = last(EXPONENTIAL + other + r"\section{Moments} The mean is \[ \mu_1' = 1/a. \]")
    assert found.verdict in SOUND
    assert found.reading.startswith("the distribution of line 1")


def test_users_text_stays_text(tmp_path):
    label = "<script>'\"x</script>"
    path, draft, page = (tmp_path / name for name in ("paper.tex", "draft.toml", "report.html"))
    path.write_text(rf"\begin{{equation}} a = \oint <b>'''\"\"\" \label{{{label}}} \end{{equation}}")
    assert run(path, "--draft", draft, "--html", page).exit_code == 0
    assert verify(draft)[0].label == label
    assert not re.search("<script|<b>'", page.read_text(encoding="utf-8"))


def flipped(document):
    """The label of an equation that follows from the definitions, and the document with one sign changed."""
    start = document.index("What follows")
    for display in re.finditer(r"\\label\{(.*?)\}(.*?)\\end\{equation\}", document[start:], re.DOTALL):
        right = start + display.start(2) + display[2].rindex("=")
        for sign in re.finditer("[-+]", document[right : start + display.end(2)]):
            at = right + sign.start()
            yield display[1], document[:at] + "+-"[sign[0] == "+"] + document[at + 1 :]


def appendix(model):
    return CliRunner().invoke(main, ["derive", *model.split(), "--format", "latex"]).stdout


@pytest.mark.parametrize(
    "model",
    ["fgm", *(pytest.param(m, marks=pytest.mark.sweep) for m in ("lindley", "amh exponential exponential"))],
)
def test_the_appendix_that_derive_writes_is_verified_in_full(model, tmp_path):
    (tmp_path / "appendix.tex").write_text(document := appendix(model), encoding="utf-8")
    verdicts = verify(tmp_path / "appendix.tex")
    assert len(verdicts) == document.count(r"\begin{equation}")
    assert [verdict for verdict in verdicts if verdict.verdict not in SOUND] == []


@pytest.mark.sweep
def test_any_one_sign_flipped_in_the_appendix_is_refuted(tmp_path):
    changes = list(flipped(appendix("fgm exponential exponential")))
    assert len(changes) > 20
    for label, document in changes[::3]:
        (tmp_path / "appendix.tex").write_text(document, encoding="utf-8")
        assert verify(tmp_path / "appendix.tex", labels=[label])[0].verdict == "refuted", label
