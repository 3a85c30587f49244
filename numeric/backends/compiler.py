"""Compiles C on first use, keeps the result in a per-user cache, and loads it."""

import ctypes
import os
import re
import shlex
import shutil
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Literal

from ..host import cache as host_cache
from ..host.cache import digest
from .c_source import with_headers

_PLAIN = ["-O2", "-lm"]
_NATIVE = ["-O2", "-fopenmp-simd", "-fno-math-errno", "-fno-trapping-math", "-march=native", "-lm"]
# glibc's vector exp and log, without -ffast-math, which would undo the stable forms.
_VECTOR = [
    "-DSYMCOPULA_LIBMVEC",
    "-fno-builtin",
    "-fno-plt",
    "-mprefer-vector-width=512",
    "-Wl,--no-undefined",
    "-lmvec",
    *_NATIVE,
]
_FLAG_SETS = (_VECTOR, _NATIVE, _PLAIN)
# These would undo the stable forms, and some make the whole process flush small numbers to zero.
_RECKLESS = re.compile(
    r"-Ofast|-ffast-math|-funsafe-math-optimizations|-f(associative|reciprocal)-math|-ffinite-math-only"
    r"|-fno-(signed-zeros|honor-(nans|infinities))|-ffp-model=(fast|aggressive)|-fapprox-func|-mdaz-ftz"
)
# It needs what kernels need, and returns 1 only in IEEE arithmetic.
_PROBE = """\
#include <fenv.h>
#include "blocks.h"
int symcopula_probe(double one)
{
    const double lost = log(-one), huge = one * 0x1p60;
    return lost != lost && (one + huge) - huge == 0 && one * 0x1p-1060 > 0 && expm1(one - 1) == 0;
}
"""


class CompilerError(ValueError):
    """There is no C compiler, or it failed."""


def resolve_backend(backend: str) -> Literal["c", "numpy"]:
    """The back end that will run: "auto" is C where a compiler works."""
    if backend not in ("auto", "c", "numpy"):
        raise ValueError(f"unknown backend {backend!r}; choose 'auto', 'c' or 'numpy'")
    if backend == "numpy":
        return "numpy"
    problem = _problem(_compiler(), os.environ.get("CC"))
    if problem and backend == "c":
        raise CompilerError(
            f"backend='c' needs a C compiler, but {problem}. Install one, set CC, or use backend='numpy'"
        )
    return "numpy" if problem else "c"


def load(source: str, name: str) -> Any:
    """The function `name` of the shared library built from `source`."""
    return _function(_compiler(), source, name)


def _function(compiler: tuple[str, ...], source: str, name: str) -> Any:
    if not compiler:
        chosen = os.environ.get("CC")
        raise CompilerError(f"CC={chosen} was not found" if chosen else "none was found on PATH")
    try:
        return _load(compiler, with_headers(source))[name]
    except AttributeError:
        raise CompilerError(f"{compiler[0]} builds libraries that export no functions") from None


def _compiler() -> tuple[str, ...]:
    return _find_compiler(os.environ.get("CC"), os.environ.get("PATH"))


@cache
def _find_compiler(chosen: str | None, path: str | None) -> tuple[str, ...]:
    for program, *options in _readings(chosen) if chosen and chosen.strip() else [["cc"], ["gcc"], ["clang"]]:
        if found := shutil.which(program, path=path):
            return (found, *(option for option in options if not _RECKLESS.fullmatch(option)))
    return ()


def _readings(command: str) -> Iterator[list[str]]:
    """As a path alone, as words whose backslashes part folders, and as a POSIX shell would read it."""
    yield [command]
    for escape in ("", "\\"):
        words = shlex.shlex(command, posix=True)
        words.whitespace_split, words.commenters, words.escape = True, "", escape
        with suppress(ValueError):
            yield list(words)


@cache
def _problem(compiler: tuple[str, ...], _named: str | None) -> str | None:
    """Why the compiler will not do. The message may quote how it was named."""
    try:
        is_exact = _function(compiler, _PROBE, "symcopula_probe")(ctypes.c_double(1)) == 1
    except CompilerError as error:
        return str(error)
    return None if is_exact else f"{compiler[0]} does not keep to IEEE arithmetic"


@cache
def _processor() -> str:
    """What -march=native depends on; machines that share a home folder may differ in it."""
    with suppress(OSError), open("/proc/cpuinfo", encoding="ascii", errors="replace") as lines:
        if found := next((line for line in lines if line.startswith(("flags", "Features"))), None):
            return found
    import platform

    core = import_module("numpy._core._multiarray_umath")
    # NumPy's list is not complete, so the machine's name stands for the rest.
    features = sorted(name for name, is_there in getattr(core, "__cpu_features__", {}).items() if is_there)
    return " ".join([platform.node(), platform.machine(), *features])


@cache
def _load(compiler: tuple[str, ...], source: str) -> ctypes.CDLL:
    installed = os.stat(compiler[0])
    key = (source, compiler, installed.st_size, installed.st_mtime_ns, _FLAG_SETS, _processor())
    entry = digest(repr(key).encode())
    # A library is named by its own checksum, since loading a damaged one can crash the process.
    for library, content in host_cache.read(entry, "*.so"):
        with suppress(OSError):
            if library.stem == digest(content):
                return ctypes.CDLL(str(library))
            library.unlink()
    return _build(compiler, source, entry)


def _build(compiler: tuple[str, ...], source: str, entry: str) -> ctypes.CDLL:
    import subprocess
    import tempfile

    with tempfile.TemporaryDirectory(prefix="symcopula-", ignore_cleanup_errors=True) as folder:
        code, library = Path(folder, "kernel.c"), Path(folder, "kernel.so")
        code.write_text(source, encoding="utf-8")
        complaint = ""
        for flags in _FLAG_SETS:
            command = [*compiler, "-shared", "-fPIC", str(code), "-o", str(library), *flags]
            try:
                run = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
                if run.returncode == 0:
                    content = library.read_bytes()
                    return ctypes.CDLL(
                        str(host_cache.store(entry, f"{digest(content)}.so", content) or library)
                    )
                first = re.search(r"error\b.*", run.stderr)
                complaint = (first[0] if first else run.stderr.strip())[
                    :500
                ] or f"exit status {run.returncode}"
            except OSError as error:
                complaint = str(error)
        raise CompilerError(f"{compiler[0]} failed ({complaint})")
