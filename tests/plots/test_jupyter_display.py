import re

import pytest

import symcopula as sc
from symcopula.symbolic.models.model import ModelFormulas
from symcopula.symbolic.printing.presented import Presented


def test_a_model_shows_its_parts_in_its_own_symbols():
    latex = sc.Model("fgm", "exponential", "pareto", rotation=90)._repr_latex_()
    for piece in (
        r"e^{- rate_{x} x}",
        r"scale_{y} < y < \infty",
        r"\theta \in \left[-1, 1\right]",
        r"90^\circ",
    ):
        assert piece in latex


def test_formulas_show_what_is_derived_and_derive_nothing():
    formulas = Presented(ModelFormulas(sc.Model("fgm", "exponential", "exponential").definition))
    before = formulas._repr_latex_()
    assert not vars(formulas).keys() & set(formulas.quantities)
    assert r"\mathtt{score[theta]} &" not in before
    assert formulas.score and r"\mathtt{score[theta]} &" in formulas._repr_latex_()


@pytest.mark.parametrize("make, names", [(sc.copula, sc.copula_names()), (sc.margin, sc.margin_names())])
@pytest.mark.sweep
def test_every_family_is_one_balanced_formula(make, names):
    for family in map(make, names):
        for latex in (family._repr_latex_(), family.formulas._repr_latex_()):
            bare = re.sub(r"\\[{}]", "", latex)
            assert latex.count("$") == 2 and bare.count("{") == bare.count("}")
            assert family.name.replace("_", r"\_") in latex
