"""Prints the tables of docs/benchmarks.md."""

import argparse
import os
import platform
import re
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

GROUPS = ("copulas", "reliability", "gradients", "studies", "startup", "scaling", "families", "systems")
PACKAGES = ("numpy", "scipy", "pyvinecopulib", "openturns", "statsmodels")
THREAD_SETTINGS = ("SYMCOPULA_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OPENTURNS_NUM_THREADS")


def _machine() -> str:
    details = Path("/proc/cpuinfo")
    text = details.read_text() if details.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    vectors = [flag for flag in ("avx512f", "avx2") if f" {flag} " in text][:1]
    processor = ", ".join([name[1] if name else platform.machine(), f"{os.cpu_count()} cores", *vectors])
    software = ", ".join(f"{package} {version(package)}" for package in PACKAGES)
    return f"{processor}; {platform.system()}, Python {platform.python_version()}.\n{software}."


def main() -> None:
    """Runs the groups named on the command line, or all."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", default=GROUPS, help=f"any of {', '.join(GROUPS)}")
    groups = parser.parse_args().groups
    if unknown := [group for group in groups if group not in GROUPS]:
        parser.error(f"unknown group {unknown[0]!r}; choose from {', '.join(GROUPS)}")
    # Libraries read these as they load, so the groups are imported only now.
    os.environ.update(dict.fromkeys(THREAD_SETTINGS, "1"))
    print(_machine())
    for group in groups:
        import_module(f".{group}", __package__).run()


main()
