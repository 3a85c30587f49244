"""Finding a manuscript's equations: files, macros, numbering, limits, and any text at all."""

import tomllib
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from symcopula.audit import verify
from symcopula.audit.manuscript import tables_of
from symcopula.audit.manuscript.readings.draft import draft_text
from symcopula.audit.manuscript.source.files import MOST_BYTES, Files

DENSITY = r"The density is \begin{equation} f(x) = θ e^{-θx}, \quad x, θ > 0. \end{equation}"


@pytest.fixture
def claims(tmp_path):
    def read(text, name="paper.tex", **others):
        for other, content in {name: text, **others}.items():
            (tmp_path / other).write_text(content, encoding="utf-8")
        return tables_of(Files(tmp_path / name))["claim"]

    return read


def test_equations_are_numbered_as_latex_would(claims):
    text = r"""\numberwithin{equation}{section} \begin{document} \section{One}
    \begin{equation} a = b \end{equation} \[ a = c \] % \begin{equation} a = d \end{equation}
    \begin{align} a &= e \nonumber \\ b &= f \\ c &= g \tag{$*$} \\ d &= h \label{mine} \end{align}
    \begin{verbatim} $$ a = i $$ \end{verbatim} \iffalse $$ a = j $$ \fi
    \section*{None} \section{Two} \begin{subequations} \begin{gather} a = k \\ b = l \end{gather}
    \end{subequations} \begin{eqnarray} a &=& m \nonumber \\ && + n \end{eqnarray}
    \appendix \section{Three} \begin{multline} a = o \\ + p \end{multline} \end{document} $$ a = q $$"""
    labels = ["1.1", "line 2", "line 3", "1.2", "*", "mine", "2.1a", "2.1b", "2.2", "A.1"]
    assert [claim["label"] for claim in claims(text)] == labels


def test_markdown(claims):
    text = (
        "# A\n$$a = b$$\n(3)\n```\n$$a = c$$\n```\n<!-- $$a = d$$ -->\n```math\na = e\n```\n$$a = f$$ {#eq-f}"
    )
    found = [(claim["label"], claim["line"]) for claim in claims(text, "paper.md")]
    assert found == [("3", "2"), ("line 9", "9"), ("eq-f", "11")]


def test_macros_and_included_files(claims):
    main = r"""\usepackage{amsmath,mine} \newcommand*{\pow}[2][2]{#2^{#1}}
    \let\old\frac \def\frac#1#2{\old{#2}{#1}}
    \newenvironment{show}{\[}{\]} \input{part} \input{absent}"""
    part = "\n" + r"\begin{show} \int_0^1 \pow t \, \pow[3]{t} dt = \frac{6}{\one} \end{show}"
    (claim,) = claims(main, **{"part.tex": part, "mine.sty": r"\newcommand\one{1} $$ a = b $$"})
    assert (claim["printed"], claim["line"]) == ("integral(t^2*t^3, t, 0, 1) = 1/6", "2 of part.tex")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (r"\def\a{\a} $$ \a $$", r"line 1: the macro \\a is recursive"),
        (r"\newcommand\a{x\b\b} \newcommand\b{\a} $$ \a $$", "is recursive"),
        (r"\def\a#1{#1#1} $$ \a\a $$", "expands without end"),
        (r"$$ a = b $$ \input{paper}", "paper.tex includes itself"),
        (r"\input{other}", "paper.tex includes itself"),
        (r"\input{../paper}", "outside its folder"),
        ("x" * (MOST_BYTES + 1), "larger than 2 MB"),
        ("{" * 3000 + "$$ a = b $$", "nested too deeply"),
        ("Only words, and $a = b$.", "no displayed equation"),
        ("%PDF-1.5", "not a text file"),
    ],
    ids=lambda case: case[:20],
)
def test_refusals(claims, text, message):
    with pytest.raises(ValueError, match=message):
        claims(text, **{"other.tex": r"\input paper"})


def test_a_link_does_not_lead_out_of_the_folder(tmp_path):
    (tmp_path / "inner").mkdir()
    (tmp_path / "outer.tex").write_text("$$ a = b $$")
    (tmp_path / "inner" / "link.tex").symlink_to(tmp_path / "outer.tex")
    (tmp_path / "inner" / "paper.tex").write_text(r"\input{link}")
    with pytest.raises(ValueError, match=r"paper\.tex: it includes link, which lies outside"):
        verify(tmp_path / "inner" / "paper.tex")


def test_a_draft_does_not_replace_a_file_of_the_manuscript(tmp_path):
    (tmp_path / "paper.tex").write_text(r"\input{part}")
    (tmp_path / "part.tex").write_text("$$ a = b $$")
    with pytest.raises(ValueError, match="part of the manuscript"):
        verify(tmp_path / "paper.tex", draft=tmp_path / "part.tex")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "paper.tex").write_text(f"A title\n\n{DENSITY}", encoding=encoding, newline="\r\n")
    (found,) = verify(tmp_path / "paper.tex")
    assert (found.label, found.line, found.verdict) == ("1", "3", "confirmed")


STRUCTURE = [
    *(r"\[", r"\]", "$$", "$", "{", "}", "\n\n", "%", "# ", "```", r"\\", "&", "#1", "=", "[", "]", "a", ","),
    *(rf"\{end}{{{name}}}" for end in ("begin", "end") for name in ("align", "equation", "subequations")),
    *(r"\def\a", r"\a", r"\newcommand", r"\let", r"\input", r"\section", r"\label{", r"\tag", r"\iffalse"),
]
SIDES = [
    *(
        "h(x)",
        "F(x)",
        "F^{-1}(p)",
        "f(y|x)",
        "E(X^r)",
        "P(X>x)",
        "P(Y<X)",
        r"\mu_r'",
        "M(t)",
        "R",
        "L",
        "x",
        "A",
    ),
    *(
        r"\theta",
        r"\tau",
        r"\sigma^2",
        "f_{1:n}(x)",
        r"\varphi(t)",
        "A(x)",
        "H(X)",
        "0",
        "E[X|X>t]",
        "C(u,v)",
    ),
    *(
        r"\int_0^x",
        "dx",
        r"\sum_{i=1}^n",
        "x_i",
        r"\frac{d}{dx}",
        r"\ln",
        "+",
        "/",
        "=",
        "=",
        r",\ x>0",
        "h()",
    ),
]
WORDS = [
    "where",
    "The hazard rate is",
    "Its likelihood",
    "the order statistic",
    "Renyi entropy",
    "a generator",
    "",
]
FUZZ = settings(derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])


@settings(FUZZ, max_examples=300)
@given(st.lists(st.sampled_from(STRUCTURE), max_size=14).map(" ".join), st.sampled_from(["a.tex", "a.md"]))
def test_any_structure_is_read_or_refused(claims, text, name):
    with suppress(ValueError):
        assert all(claim["label"] for claim in claims(text, name))


side = st.lists(st.sampled_from(SIDES), min_size=1, max_size=3).map(" ".join)


@settings(FUZZ, max_examples=80)
@given(st.lists(st.tuples(st.sampled_from(WORDS), side, side), min_size=1, max_size=3))
def test_any_equations_are_listed_and_can_be_drafted(tmp_path, equations):
    text = DENSITY + "".join(rf" {words} \[ {left} = {right} \]" for words, left, right in equations)
    (tmp_path / "paper.tex").write_text(text, encoding="utf-8")
    tables = tables_of(Files(tmp_path / "paper.tex"))
    assert tables["claim"][0]["label"] == "1"
    assert tomllib.loads(draft_text(tables)) == tables
