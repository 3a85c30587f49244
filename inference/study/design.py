"""What a study will do: its designs, their cells, and the seeded batches of each cell."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace
from importlib.metadata import version
from numbers import Integral
from typing import Any

import numpy as np

from ...numeric.laws.joint import Joint
from ...numeric.laws.system import OutOf, Structure
from ...numeric.terms.domain import suggest
from ..data.sample import FEWEST_PAIRS
from ..estimators.estimates import check_level
from ..estimators.intervals import check_batched_method
from ..estimators.methods import applicable_method
from ..estimators.table import METHODS, Method
from .censoring import Censoring
from .grid import Point, grid_points, listed
from .shocks import AS_PUBLISHED

# The batches decide which random numbers a replicate gets, so changing these changes every study.
_PAIRS_IN_BATCH = 250_000
_REPLICATES_IN_BATCH = 1000


@dataclass(frozen=True)
class Design:
    """A model, and how its samples are censored and estimated."""

    name: str
    model: Joint
    methods: tuple[str, ...]
    censoring: Censoring
    replicates: int
    level: float
    intervals: bool
    is_shock: bool
    paired: bool = True
    system: Structure | None = None
    components: bool = False
    interval_method: str | None = None

    @property
    def target(self) -> Joint | OutOf:
        """What R is the reliability of."""
        return OutOf(self.model, *self.system) if self.system else self.model

    @property
    def width(self) -> int:
        """How many strengths are drawn with each stress."""
        return self.system.k if self.system and not self.components else 1

    def identity(self) -> tuple[Any, ...]:
        """Everything that the results depend on, the formulas of a user's families included."""
        parts = self.model.copula, self.model.strength, self.model.stress
        model = self.model.name, [part.recipes.identity for part in parts]
        settings = self.methods, self.censoring, self.replicates, self.level, self.intervals
        identity: list[Any] = [model, *settings]
        # Later settings count only where they are used, so that earlier checkpoints keep their fingerprints.
        if not self.paired:
            identity.append("unpaired")
        if self.system:
            identity += [tuple(self.system), self.width]
        if self.intervals and self.interval_method != self.first_interval_method:
            identity.append(self.interval_method)
        return tuple(identity)

    @property
    def first_interval_method(self) -> str | None:
        """The method in checkpoints that name none."""
        return "delta" if self.paired else None


@dataclass(frozen=True)
class Cell:
    """One point and sample size of a design. All its methods see the same samples.

    An unpaired cell has `n` strengths and `n_y` stresses.
    """

    design: Design
    params: Point
    n: int
    n_y: int | None = None

    @property
    def sizes(self) -> tuple[int, ...]:
        """The number of pairs, or those of the strengths and of the stresses."""
        return (self.n, self.n_y) if self.n_y else (self.n,)

    @property
    def stated(self) -> Point:
        """Unpaired data cannot tell the copula's parameters, so the fits are given their true values."""
        return {name: self.params[name] for name in self.design.model.copula.parameters if self.n_y}

    def batches(self, seed: int) -> list[Batch]:
        """Its replicates in batches, each seeded by what the cell is and not by where it comes."""
        width = self.design.width
        of_systems = [f"of {width}"] if width > 1 else []
        key = int(_digest((self.design.model.name, self.params, *self.sizes, *of_systems)), 16)
        size, total = (
            min(max(_PAIRS_IN_BATCH // (width * sum(self.sizes)), 1), _REPLICATES_IN_BATCH),
            self.design.replicates,
        )
        return [Batch(self, min(size, total - start), (seed, key, start)) for start in range(0, total, size)]


@dataclass(frozen=True)
class Batch:
    """Replicates of one cell that are drawn and fitted together."""

    cell: Cell
    replicates: int
    key: tuple[int, ...]

    def generator(self) -> np.random.Generator:
        """Its random numbers, which are the same wherever and whenever it runs."""
        return np.random.default_rng(int(_digest(self.key), 16))


@dataclass(frozen=True)
class Study:
    """The cells of one design or several, and the seed that fixes their results."""

    cells: tuple[Cell, ...]
    seed: int = 0
    title: str = ""

    @property
    def designs(self) -> dict[str, Design]:
        """The designs by name."""
        return {cell.design.name: cell.design for cell in self.cells}

    def with_first_intervals(self) -> Study:
        """With the intervals of a checkpoint that names no method, where this study names none either."""
        designs = {
            name: replace(design, interval_method=design.interval_method or design.first_interval_method)
            for name, design in self.designs.items()
        }
        return replace(self, cells=tuple(replace(c, design=designs[c.design.name]) for c in self.cells))

    def fingerprint(self) -> str:
        """Text that differs between any two studies whose results may."""
        cells = [(cell.design.identity(), cell.params, *cell.sizes) for cell in self.cells]
        return _digest((version("symcopula"), self.seed, cells))


def checked_cells(
    name: str,
    model: Joint,
    is_shock: bool,
    *,
    parameters: Any = None,
    n: Any = 50,
    methods: Any = None,
    censoring: Any = None,
    replicates: Any = 1000,
    level: Any = 0.95,
    intervals: Any = True,
    paired: Any = True,
    system: Any = None,
    components: Any = False,
    interval_method: Any = None,
) -> list[Cell]:
    """The cells of a design from a user's settings, or ValueError naming the one at fault."""
    for setting, value in (("intervals", intervals), ("paired", paired), ("components", components)):
        if not isinstance(value, bool):
            raise ValueError(f"{setting} must be true or false, not {value!r}")
    sizes = [_sizes(size, paired) for size in listed(n)]
    structure, components = None if system is None else Structure.of(system), components or not paired
    usual = "mle" if not paired or (is_shock and structure) else "moments" if is_shock else "ifm"
    chosen = listed(usual if methods is None else methods)
    scheme = Censoring.parse(censoring)
    known = [*METHODS, AS_PUBLISHED] if is_shock and not structure else list(METHODS)
    for method in chosen:
        if method not in known:
            raise ValueError(f"unknown method {method!r}; {suggest(method, known)}")
        if not paired and (is_shock or not _is_for_separate_samples(METHODS[method])):
            raise ValueError("an unpaired design takes a copula with two margins, and the method 'mle'")
        if paired:
            example = replace(
                scheme.example(), systems=np.arange(3) if structure and not components else None
            )
            applicable_method(model, example, "moments" if method == AS_PUBLISHED else method)
    if not sizes or not chosen:
        raise ValueError("a study needs at least one sample size and one method")
    check_level(level)
    check_batched_method(interval_method)
    design = Design(
        name,
        model,
        tuple(dict.fromkeys(chosen)),
        scheme,
        whole_number("replicates", replicates, 2),
        float(level),
        intervals,
        is_shock,
        paired,
        structure,
        components,
        interval_method,
    )
    return [Cell(design, point, *n) for point in grid_points(model, parameters) for n in dict.fromkeys(sizes)]


def _is_for_separate_samples(method: Method) -> bool:
    """With no copula to fit, every way to maximise the likelihood is the same."""
    return method.takes_separate_samples or method.basis == "likelihood"


def _sizes(given: Any, paired: bool) -> tuple[int, int | None]:
    sizes = [whole_number("n", size, FEWEST_PAIRS) for size in listed(given)]
    if not 1 <= len(sizes) <= 2 - paired:
        raise ValueError(
            f"n takes one size, or in an unpaired design one for each variable, not {given!r:.80}"
        )
    return sizes[0], None if paired else sizes[-1]


def whole_number(name: str, value: Any, least: int) -> int:
    """`value` as an integer; a float such as 1e4 will do."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < least:
        raise ValueError(f"{name} must be a whole number, at least {least}, not {value!r:.80}")
    return int(value)


def _digest(content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:32]
