"""A derived family is kept for the next process, and derived again if what was kept cannot be trusted."""

import os
import pickle
import subprocess
import sys

import pytest

import symcopula as sc
from symcopula.family_cache import disk, recipes

PROGRAM = """
import sys, symcopula as sc
fgm = sc.define_copula("mine", cdf="u*v*(1 + a*(1-u)*(1-v))", parameters={"a": "[-1, 1]"})
print(fgm.with_backend("numpy").pdf(0.25, 0.25, a=1), "sympy" in sys.modules)
"""
KEYWORDS = {"cdf": "u*v*(1 + a*(1-u)*(1-v))", "parameters": {"a": "[-1, 1]"}}


def test_the_second_process_needs_no_sympy():
    runs = [subprocess.check_output([sys.executable, "-c", PROGRAM], text=True).split() for _ in range(2)]
    assert runs == [["1.25", "True"], ["1.25", "False"]]


@pytest.fixture
def anew(monkeypatch):
    """Defines the family as a new process would."""

    def define():
        monkeypatch.setattr(recipes, "_known", {})
        return sc.define_copula("mine", **KEYWORDS).with_backend("numpy")

    return define


def test_only_what_is_asked_for_is_derived(anew, empty_cache):
    copula = anew()
    assert not list(empty_cache.glob("*/kendall.txt"))
    assert copula.kendall(a=0.9) == pytest.approx(0.2)
    assert list(empty_cache.glob("*/kendall.txt"))


@pytest.mark.parametrize(
    "damage", [lambda b: b[:-9], lambda b: b.replace(b"return ", b"return 2 * "), lambda b: b"\xff"]
)
def test_a_damaged_entry_is_derived_again(anew, empty_cache, damage):
    anew()
    (entry,) = empty_cache.glob("*/pdf.txt")
    sound = entry.read_bytes()
    entry.write_bytes(damage(sound))
    assert anew().pdf(0.25, 0.25, a=1) == 1.25
    assert entry.read_bytes() == sound


def test_another_generator_does_not_use_the_entries_of_this_one(anew, empty_cache, monkeypatch):
    anew()
    monkeypatch.setattr(disk, "generator_version", lambda: "next")
    anew()
    assert len(list(empty_cache.glob("*/pdf.txt"))) == 2


@pytest.mark.skipif(not hasattr(os, "geteuid"), reason="needs POSIX permissions")
def test_an_entry_that_others_can_write_is_not_run(anew, empty_cache):
    key = anew().recipes.identity
    assert disk.fetch(key, "pdf")
    next(empty_cache.glob("family-*")).chmod(0o777)
    assert disk.fetch(key, "pdf") is None


def test_a_cache_that_cannot_be_written_is_done_without(anew, empty_cache):
    empty_cache.write_text("a file in the folder's place")
    assert anew().pdf(0.25, 0.25, a=1) == 1.25


def test_a_pickle_goes_on_deriving(anew, monkeypatch):
    kept = pickle.dumps(anew())
    monkeypatch.setattr(recipes, "_known", {})
    assert pickle.loads(kept).spearman(a=0.9) == pytest.approx(0.3)
