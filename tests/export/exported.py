"""Exports a law and runs the file, for the tests beside this one."""

import functools
import os
import shutil
import subprocess
import types

import pytest

from symcopula.codegen.export.driver import Export

needs_r = pytest.mark.skipif(
    not shutil.which("Rscript"), reason="Rscript is missing, so exported R is not run: install r-base-core"
)
SUFFIXES = [".py", pytest.param(".R", marks=needs_r), ".c"]


@functools.cache
def export(law, *quantities):
    return Export(law, law.definition, quantities)


def text_of(law, suffix, *quantities):
    return export(law, *quantities).file(suffix, "a test", measures=False).text


def in_python(law, *quantities):
    module = types.ModuleType("exported")
    exec(text_of(law, ".py", *quantities), vars(module))
    return module


def run_r(script, folder):
    """Warnings are errors, unless the script expects them."""
    (folder / "check.R").write_text(f"options(warn = 2)\n{script}\n", "utf-8")
    command = ["Rscript", "--vanilla", "--default-packages=stats", "check.R"]
    no_jit = os.environ | {"R_ENABLE_JIT": "0"}
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=no_jit)
    assert done.returncode == 0, done.stderr
    return done.stdout
