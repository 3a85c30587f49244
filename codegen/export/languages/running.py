"""Runs the text of an exported file in its own language."""

import ctypes
import os
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ....numeric.backends.compiler import CompilerError, load, resolve_backend
from ...accuracy.measurement import Results
from ...accuracy.points import Case
from .r_conventions import LETTERS


class CannotRun(Exception):
    """This machine lacks the language."""


def run_python(source: str, _: str, names: Mapping[str, str], cases: Sequence[Case]) -> Results:
    """`names` gives each parameter's name in the file."""
    namespace: dict[str, Any] = {"__name__": "exported"}
    exec(compile(source, "<exported>", "exec"), namespace)
    results = []
    for case in cases:
        given = {names[name]: value for name, value in case.parameters.items()}
        function = namespace[case.quantity]
        found = (
            function(1, rng=case.seed, **given)
            if case.quantity == "sample"
            else function(*case.points, **given)
        )
        results.append(np.ravel(list(found.values()) if isinstance(found, dict) else found).tolist())
    return results


def run_r(source: str, stem: str, names: Mapping[str, str], cases: Sequence[Case]) -> Results:
    """The uniform numbers of a sampler are handed to it through a stand-in for `runif`."""
    if not (rscript := shutil.which("Rscript")):
        raise CannotRun("Rscript was not found")
    lines = ["runif <- function(n) { found <- uniforms[1]; uniforms <<- uniforms[-1]; found }"]
    for case in cases:
        letter, options = LETTERS.get(case.quantity, ("", ""))
        points = [point.hex() for point in case.points]
        if case.quantity == "sample":
            lines.append(f"uniforms <- c({', '.join(points)})")
            points = ["1"]
        given = [f"{names[name]} = {value.hex()}" for name, value in case.parameters.items()]
        name = letter + stem if letter else case.quantity
        call = f"{name}({', '.join(filter(None, [*points, *given, options]))})"
        lines.append(f'cat(sprintf("%.17g", {call}), "\\n")')
    with tempfile.TemporaryDirectory(prefix="symcopula-") as folder:
        script = Path(folder, "measure.R")
        script.write_text("\n".join([source.replace("stats::runif", "runif"), *lines, ""]), "utf-8")
        command = [rscript, "--vanilla", "--default-packages=stats", str(script)]
        no_jit = os.environ | {"R_ENABLE_JIT": "0"}  # compiling takes longer than these few calls
        done = subprocess.run(
            command, capture_output=True, encoding="utf-8", errors="replace", check=False, env=no_jit
        )
    if done.returncode:
        raise CannotRun(f"Rscript failed ({' '.join(done.stderr.split())[-200:]})")
    return [[float(word.replace("NA", "nan")) for word in line.split()] for line in done.stdout.splitlines()]


def run_c(source: str, stem: str, _: Mapping[str, str], cases: Sequence[Case]) -> Results:
    """Through the functions that R's `.C` would call."""
    try:
        resolve_backend("c")
    except CompilerError:
        raise CannotRun("no working C compiler was found") from None
    results = []
    for case in cases:
        is_by_parameter = case.quantity in ("score", "reliability_gradient")
        count = (
            len(case.parameters) if is_by_parameter else len(case.points) if case.quantity == "sample" else 1
        )
        out = (ctypes.c_double * count)()
        inputs: list[Any] = [ctypes.c_int(1)] if case.points else []
        inputs += map(ctypes.c_double, (*case.points, *case.parameters.values()))
        load(source, f"{stem}_{case.quantity}_R")(*map(ctypes.byref, inputs), out)
        results.append(list(out))
    return results
