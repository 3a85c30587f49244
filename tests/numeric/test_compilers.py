"""Compilers that are unusual or broken, and a cache that cannot be trusted."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import symcopula as sc
from symcopula.codegen.modules.plain_c import c_export
from symcopula.numeric.backends import compiler as compiling
from symcopula.numeric.backends.machine import Program
from symcopula.numeric.backends.table import TableRunner
from symcopula.numeric.formulas.graph import variable
from symcopula.numeric.host import cache

pytestmark = [
    pytest.mark.usefixtures("compiler"),
    pytest.mark.skipif(os.name != "posix", reason="needs a shell"),
]
REAL = os.environ.get("CC", "cc")
EXACT = 3 * 0.18**-3 * (0.3**-2 + 0.6**-2 - 1) ** -2.5  # Clayton's density


@pytest.fixture(autouse=True)
def folder(monkeypatch, tmp_path):
    monkeypatch.setenv("SYMCOPULA_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def wrapper(path, line):
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [("-nostdinc", "fenv.h"), ("-fvisibility=hidden", "export no functions"), ("-ffast-math", "IEEE")],
)
def test_a_compiler_that_will_not_do_gives_way_to_numpy(monkeypatch, tmp_path, options, cause):
    monkeypatch.setenv("CC", wrapper(tmp_path / "odd", f'exec {REAL} "$@" {options}'))
    clayton = sc.copula("clayton")
    assert clayton.backend == "numpy" and clayton.pdf(0.3, 0.6, theta=2) == pytest.approx(EXACT)
    with pytest.raises(ValueError, match=cause):
        sc.copula("clayton", backend="c")


def test_a_compiler_that_fails_on_one_kernel(monkeypatch, tmp_path):
    monkeypatch.setenv("CC", wrapper(tmp_path / "odd", f'grep -q symcopula_probe "$3" && exec {REAL} "$@"'))
    assert compiling.resolve_backend("auto") == "c"
    x = variable("x")
    with pytest.warns(RuntimeWarning, match="runs on NumPy"):
        runner = TableRunner(Program([x], [x * x]), 1, True)
    assert runner([np.array([[3.0]])], np.empty((1, 0)), 1)[0].item() == 9


def test_reckless_options_are_left_out():
    program = (
        "import symcopula as sc; c = sc.copula('clayton', backend='c');"
        "print(c.pdf(0.3, 0.6, theta=2), c.logpdf(1e-200, 1e-200, theta=2), 5e-324 * float('2'))"
    )
    output = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"CC": f"{REAL} -Ofast -ffast-math"}
    )
    far = np.log(3 * 2**-2.5) + 200 * np.log(10)
    assert list(map(float, output.split())) == pytest.approx([EXACT, far, 1e-323], rel=1e-11, abs=0)


@pytest.mark.parametrize("spelling", ["{}", '"{}" -O1'])
def test_a_path_keeps_its_backslashes_and_spaces(monkeypatch, tmp_path, spelling):
    path = wrapper(tmp_path / r"Program Files\tools\gcc", "")
    monkeypatch.setenv("CC", spelling.format(path))
    assert compiling._compiler()[0] == path


def test_processors_are_told_apart_without_linuxs_list(monkeypatch):
    monkeypatch.setattr(compiling, "open", lambda *_, **__: open(os.devnull), raising=False)  # noqa: SIM115
    keys = set()
    for has_vectors in (False, True):
        monkeypatch.setattr(np._core._multiarray_umath, "__cpu_features__", {"AVX2": has_vectors})
        keys.add(compiling._processor.__wrapped__())
    assert len(keys) == 2


def answer(number=1):
    return compiling._load.__wrapped__(
        compiling._compiler(), f"int answer(void) {{ return {number}; }}"
    ).answer()


@pytest.mark.filterwarnings("ignore:the cache")
@pytest.mark.parametrize("opened", ["library", "entry", "cache", "owner"])
def test_a_library_that_another_could_have_put_there_is_not_loaded(folder, opened):
    answer(2)
    (planted,) = folder.glob("*/*.so")
    assert answer() == 1
    (own,) = set(folder.glob("*/*.so")) - {planted}
    own.unlink()
    library = shutil.copy(planted, own.parent)
    assert answer() == 2  # the swap does work while all is private
    if opened != "owner":
        os.chmod({"library": library, "entry": own.parent, "cache": folder}[opened], 0o777)
    elif os.geteuid():
        pytest.skip("only root can give a file away")
    else:
        os.chown(library, 12345, -1)
    assert answer() == 1


def test_the_cache_keeps_to_its_limit_and_removes_only_its_own(folder, monkeypatch):
    monkeypatch.setenv("SYMCOPULA_CACHE_MB", "1")
    (folder / "studies").mkdir(parents=True)
    (folder / "studies" / "unfinished.jsonl").write_bytes(bytes(2 << 20))
    entries = [cache.digest(bytes([number])) for number in range(30)]
    for age, entry in enumerate(entries):
        cache.store(entry, "content", bytes(100_000))
        os.utime(folder / entry, (age, age))
        assert list(cache.read(entries[0], "*"))  # in constant use
    assert sum(path.stat().st_size for path in folder.glob("*/content")) <= 1 << 20
    assert (folder / entries[-1]).exists() and (folder / "studies" / "unfinished.jsonl").exists()


@pytest.mark.sweep
@pytest.mark.parametrize("level", ["-O1", "-O3"])
def test_the_c_of_a_generated_package_compiles_without_warnings(level, tmp_path):
    for suffix, text in zip("hc", c_export(sc.copula("student")), strict=True):
        (tmp_path / f"student.{suffix}").write_text(text, "utf-8")
    subprocess.run(["cc", level, "-Wall", "-Werror", "-c", "student.c"], cwd=tmp_path, check=True)
