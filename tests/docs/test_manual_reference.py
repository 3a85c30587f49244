"""The reference pages against the code that they describe."""

import inspect
import math
import re
from functools import cached_property

import click
import pytest
from manual import PAGES, ROOT, all_commands, prose, section
from scipy import stats

import symcopula as sc
from symcopula import audit, plots
from symcopula.datasets import Dataset
from symcopula.inference.results.comparison import Comparison
from symcopula.inference.results.fit import Fit
from symcopula.inference.results.goodness import Goodness
from symcopula.inference.study.result import StudyResult
from symcopula.reading import Pairs
from symcopula.symbolic.families.catalogue import ENTRIES

LAWS = {
    sc.Model: sc.Model("fgm", "exponential", "exponential"),
    sc.Copula: sc.copula("fgm"),
    sc.Margin: sc.margin("exponential"),
}
SYSTEM = {sc.System: sc.System(LAWS[sc.Model], 2, 4)}
CLASSES = [*LAWS, *SYSTEM, Dataset, Pairs, Fit, Goodness, Comparison, StudyResult, audit.Audit, audit.Verdict]


def public(names):
    return {name for name in names if not name.startswith("_")}


def quoted(text):
    """The names that begin a piece of code in `text`."""
    return set(re.findall(r"`([\w-]+)[^`]*`", text))


def first_column(text):
    return "\n".join(re.findall(r"^\|(.*?)\|", text, re.MULTILINE))


@pytest.mark.parametrize("module", [sc, plots, audit], ids=lambda module: module.__name__)
def test_every_public_name_is_listed_and_has_a_docstring(module):
    assert not set(module.__all__) - quoted(section("python.md", module.__name__))
    assert not [name for name in module.__all__ if not getattr(module, name).__doc__]


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_the_members_listed_are_those_that_exist(cls):
    members = public([*dir((LAWS | SYSTEM).get(cls, cls)), *inspect.get_annotations(cls)])
    text = section("python.md", cls.__name__, *["Every copula, margin and model"] * (cls in LAWS))
    assert not members - quoted(text)
    assert not quoted(first_column(text)) - members


@pytest.mark.parametrize("cls", [*CLASSES, sc.ShockModel], ids=lambda cls: cls.__name__)
def test_every_method_and_property_has_a_docstring(cls):
    members = [(name, getattr(cls, name)) for name in public(dir(cls))]
    code = [(n, m) for n, m in members if callable(m) or isinstance(m, property | cached_property)]
    assert not [name for name, member in code if not member.__doc__]
    assert not cls.__doc__.startswith(cls.__name__ + "(")  # what a dataclass writes for itself


@pytest.mark.parametrize("name", [name for name in all_commands() if " " in name])
def test_every_option_is_listed_and_has_help(name):
    words = name.split()[1:]
    headings = [word for word in words if word == words[0] or word == "fit"]
    text = section("commands.md", "Naming a model", *headings)
    assert set(words[1:]) <= quoted(text)
    for option in all_commands()[name].params:
        if isinstance(option, click.Option):
            assert {*option.opts, *option.secondary_opts} <= quoted(text)
            assert option.help, option.name


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    text = re.sub(r"`[^`]*`|^    .*", "", prose(page), flags=re.MULTILINE)
    for path, anchor in re.findall(r"(?<!\\)\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    assert not [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in prose(PAGES[0])]


def test_the_files_that_the_architecture_names_exist():
    paths = re.findall(r"`([a-z.]+/[a-z_/.]*)`", prose(ROOT / "docs" / "architecture.md"))
    assert len(paths) > 20
    assert not [path for path in paths if not (ROOT / path).exists()]


def test_the_catalogue_lists_every_built_in_family():
    for kind in ("copula", "margin"):
        assert quoted(first_column(section("catalogue.md", f"{kind.title()}s"))) == set(ENTRIES[kind])


@pytest.mark.parametrize(
    ("name", "call"), re.findall(r"^\| `(\w+)` \|.*\| `(.*)` \|$", section("catalogue.md", "Margins"), re.M)
)
def test_the_catalogue_maps_a_margin_to_scipy(name, call):
    values = {"rate": 0.7, "shape": 3.5, "scale": 1.3, "power": 4.5, "loc": -1, "mu": 0.2, "sigma": 0.6}
    values |= {"low": 1, "high": 4, "a": 2.5, "b": 0.7, "df": 4.5}
    theirs, ours = eval(call, vars(stats) | {"exp": math.exp}, values), sc.margin(name, backend="numpy")
    levels = [0.001, 0.3, 0.9]
    params = {parameter: values[parameter] for parameter in ours.parameters}
    assert ours.cdf(theirs.ppf(levels), **params) == pytest.approx(levels, rel=1e-10)


def test_the_catalogue_maps_tawn_to_khoudraji():
    # Values of A from the tests of R's copula package, for gumbelCopula(4) and shapes = c(0.2, 0.95).
    for t, pickands in {1 / 8: 0.88987, 2 / 8: 0.85893, 5 / 8: 0.92504}.items():
        cdf = sc.copula("tawn", backend="numpy").cdf(
            math.exp(t - 1), math.exp(-t), theta=4, alpha=0.2, beta=0.95
        )
        assert -math.log(cdf) == pytest.approx(pickands, abs=5e-6)


def test_the_citation_names_this_version():
    version = sc.__version__
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
