"""How often intervals and lower bounds for R hold the truth. Prints the tables of docs/coverage.md."""

import argparse
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import logit

import symcopula as sc
from symcopula.choice import known_families
from symcopula.inference.data.sample import Readings, Sample
from symcopula.inference.estimators.intervals import logit_interval
from symcopula.inference.estimators.margins import fit_margin
from symcopula.inference.estimators.methods import estimate
from symcopula.inference.results.answer import interval_of_models
from symcopula.inference.results.summary import Counted
from symcopula.inference.selection.defaults import copulas_to_try, usual_margins, why_too_few
from symcopula.inference.survey.candidates import survey
from symcopula.inference.survey.envelope import median_candidate
from symcopula.numeric.backends.compiler import resolve_backend
from symcopula.numeric.host.processes import run_tasks
from symcopula.numeric.laws.system import Structure

LEVEL = 0.95
BATCH = 100
WIDTH_SAMPLES = 100  # of the true model's interval, whose width varies little


class Truth(NamedTuple):
    """A model, in which the one parameter without a value is set to give the failure probability."""

    copula: str
    strength: str
    stress: str
    values: dict[str, float]
    failure_probability: float
    system: Structure | None = None

    def __str__(self) -> str:
        names = f"`{self.copula}`, `{self.strength}`, `{self.stress}`"
        return f"{names}, {self.system}" if self.system else names


CANDIDATES = [
    Truth("gaussian", "normal", "normal", {"rho": 0.5, "scale_x": 4, "loc_y": 40, "scale_y": 4}, 1e-3),
    Truth("frank", "weibull", "lognormal", {"theta": 4, "shape_x": 10, "mu_y": 3.5, "sigma_y": 0.15}, 5e-3),
    Truth(
        "clayton", "lognormal", "gumbel_max", {"theta": 2, "sigma_x": 0.1, "loc_y": 30, "scale_y": 3}, 1e-2
    ),
    Truth("gumbel", "weibull", "gamma", {"theta": 2, "shape_x": 2, "shape_y": 3, "rate_y": 1}, 0.1),
    Truth("fgm", "exponential", "exponential", {"theta": 0.5, "rate_y": 1}, 0.3),
    Truth(
        "gaussian", "lognormal", "lognormal", {"rho": -0.5, "sigma_x": 0.3, "mu_y": 0, "sigma_y": 0.4}, 1e-3
    ),
    Truth(
        "independence", "weibull3", "normal", {"shape_x": 2, "scale_x": 80, "loc_y": 250, "scale_y": 25}, 1e-2
    ),
    Truth("clayton:90", "gamma", "weibull", {"theta": 1.5, "shape_x": 12, "shape_y": 3, "scale_y": 5}, 0.03),
    Truth("gumbel", "weibull", "frechet", {"theta": 1.5, "shape_x": 8, "shape_y": 8, "scale_y": 20}, 1e-3),
    Truth("independence", "lognormal", "weibull", {"sigma_x": 0.15, "shape_y": 5, "scale_y": 20}, 1e-3),
    Truth(
        "student", "normal", "normal", {"rho": 0.6, "df": 4, "scale_x": 5, "loc_y": 40, "scale_y": 4}, 1e-2
    ),
]
OTHERS = [
    Truth(
        "plackett", "log_logistic", "lognormal", {"theta": 6, "shape_x": 12, "mu_y": 3, "sigma_y": 0.2}, 1e-2
    ),
    Truth(
        "galambos",
        "burr12",
        "weibull",
        {"theta": 1, "power_x": 4, "shape_x": 2, "shape_y": 2, "scale_y": 1},
        0.1,
    ),
    Truth(
        "gaussian",
        "birnbaum_saunders",
        "gen_exponential",
        {"rho": 0.3, "shape_x": 0.3, "shape_y": 4, "rate_y": 1},
        1e-3,
    ),
    Truth("independence", "dagum", "rayleigh", {"power_x": 3, "shape_x": 1.5, "scale_y": 1}, 0.3),
    Truth(
        "husler_reiss", "logistic", "gamma", {"theta": 1.5, "scale_x": 3, "shape_y": 25, "rate_y": 1}, 1e-3
    ),
    Truth(
        "tawn",
        "weibull",
        "laplace",
        {"theta": 3, "alpha": 0.5, "beta": 0.9, "shape_x": 12, "loc_y": 40, "scale_y": 3},
        1e-2,
    ),
]
_GUMBEL = {"theta": 2.1, "shape_x": 4, "mu_y": 0.5, "sigma_y": 0.4}
SYSTEMS = [
    Truth("gumbel", "weibull", "lognormal", _GUMBEL, 2e-6, Structure(2, 4)),
    Truth("clayton", "exponential", "exponential", {"theta": 1.65, "rate_y": 5.25}, 0.01, Structure(1, 3)),
]
TRUTHS = [*CANDIDATES, *OTHERS, *SYSTEMS]
NAMED = [0, 1, 2, 4, 6]  # those that are studied with the model named
FURTHER = [3, 7, 8, len(TRUTHS) - 2, len(TRUTHS) - 1]  # and these too, for two sides
UNPAIRED = [0, 1, 4, 9]


@cache
def model_of(index: int, paired: bool = True) -> tuple[sc.Model, dict[str, float]]:
    """A truth's model and parameters; unpaired, with its margins independent."""
    truth = TRUTHS[index]
    copula, _, turn = truth.copula.partition(":") if paired else ("independence", "", "")
    model = sc.Model(copula, truth.strength, truth.stress, rotation=int(turn or 0))
    known = {name: value for name, value in truth.values.items() if name in model.parameters}
    (free,) = model.parameters.keys() - known.keys()
    target = sc.System(model, *truth.system) if truth.system else model
    return model, known | {free: target.solve(free, truth.failure_probability, **known)}


class Task(NamedTuple):
    """A batch of samples. Unpaired ones have half as many stresses again as strengths."""

    truth: int
    n: int
    paired: bool
    seed: int
    first: int
    count: int

    @property
    def structure(self) -> Structure | None:
        """The system whose R is wanted, and of which `n` whole ones are drawn."""
        return TRUTHS[self.truth].system

    def sample(self) -> Sample:
        """The same on every machine."""
        model, params = model_of(self.truth, self.paired)
        rng = np.random.default_rng([self.seed, self.truth, self.n, self.paired, self.first])
        if self.structure:
            k = self.structure.k
            x, y = sc.System(model, *self.structure).sample((self.count, self.n), rng=rng, **params)
            return Sample(x.reshape(self.count, -1), y.repeat(k, 1), systems=np.arange(self.n).repeat(k))
        x, y = model.sample((self.count, self.n if self.paired else self.n * 3 // 2), rng=rng, **params)
        return Sample(x, y) if self.paired else Sample.unpaired(Readings.of(x[:, : self.n]), Readings.of(y))


def default_answers(sample: Sample, backend: str = "auto") -> np.ndarray:
    """What `compare` gives for each sample: the interval's ends and the lower bound, in logits."""
    backend = resolve_backend(backend)  # left open, a small batch would stay on NumPy
    families = known_families()
    usual = [sc.margin(name, backend=backend) for name in usual_margins(families)]
    margins = [
        [fit_margin(margin, readings) for margin in usual if not why_too_few(margin, size)]
        for readings, size in zip(sample.readings, sample.sizes, strict=True)
    ]
    copulas = copulas_to_try(families, () if sample.is_paired else ["independence"])
    found = survey(sample, *margins, [trial.dependence(families, backend) for trial in copulas])
    answers = []
    for row in range(len(sample.x)):
        own, counted = found.of_sample(row), Counted.of(sample[row : row + 1], np.asarray)
        both, lower = (
            interval_of_models(own, counted, LEVEL, side)
            if median_candidate(own) >= 0
            else logit(counted.interval(LEVEL, side))
            for side in ("both", "lower")
        )
        answers.append([*both, lower[0]])
    return np.array(answers)


def answer_task(task: Task) -> np.ndarray:
    """The default answers, and for some of the samples the width of the true model's delta interval."""
    sample, widths = task.sample(), np.full(task.count, np.nan)
    if task.n == 200 and task.first < WIDTH_SAMPLES:
        true = estimate(model_of(task.truth, task.paired)[0], sample)
        widths = np.ptp(logit_interval(true, LEVEL, "both", "delta"), axis=0)
    return np.column_stack([default_answers(sample), widths])


def bound_task(task: Task) -> np.ndarray:
    """The named model's default lower bound, and the delta method's."""
    found = estimate(model_of(task.truth, task.paired)[0], task.sample())
    return np.transpose([logit_interval(found, LEVEL, "lower", method)[0] for method in (None, "delta")])


def interval_task(task: Task) -> np.ndarray:
    """The ends of the named model's default interval, and those of the delta method's."""
    found = estimate(model_of(task.truth, task.paired)[0], task.sample()).of_system(task.structure)
    return np.vstack([logit_interval(found, LEVEL, "both", method) for method in (None, "delta")]).T


def results(function: Any, truth: int, n: int, paired: bool, options: Any, batch: int = BATCH) -> np.ndarray:
    """One cell's batches, joined."""
    firsts = range(0, options.replicates, batch)
    tasks = [
        Task(truth, n, paired, options.seed, first, min(batch, options.replicates - first))
        for first in firsts
    ]
    done = dict(run_tasks(function, tasks, processes=options.processes, scheduler=None))
    return np.vstack([done[index] for index in range(len(tasks))])


def _row(*cells: Any) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def _title(index: int, paired: bool) -> tuple[str, str]:
    truth = TRUTHS[index]
    return str(truth) if paired else f"`{truth.strength}`, `{truth.stress}`", f"{truth.failure_probability:g}"


def answers(options: Any, paired: bool = True) -> Iterator[str]:
    """The coverage of the interval and, in brackets, of the lower bound; and the ratio of median widths."""
    yield _row("True model", "1 − R", "n = 20", "n = 50", "n = 200", "Width")
    yield _row(*["---"] * 6)
    covered = []
    for index in range(len(CANDIDATES) + len(OTHERS)) if paired else UNPAIRED:
        truth, cells = -logit(TRUTHS[index].failure_probability), []
        for n in (20, 50, 200):
            low, high, bound, true_widths = results(answer_task, index, n, paired, options).T
            covered.append([100 * np.mean((low <= truth) & (truth <= high)), 100 * np.mean(bound <= truth)])
            cells.append("{:.1f} ({:.1f})".format(*covered[-1]))
        name, chance = _title(index, paired)
        ratio = np.median(high - low) / np.nanmedian(true_widths)
        yield _row(f"{name} †" if index >= len(CANDIDATES) else name, chance, *cells, f"{ratio:.2f}")
    yield "\nOn average {:.1f} ({:.1f}).".format(*np.mean(covered, axis=0))


def bounds(options: Any) -> Iterator[str]:
    """The coverage of the default lower bound and, in brackets, of the delta method's. No bound is a miss."""
    yield _row("Named model", "1 − R", "Data", "n = 10", "n = 20", "n = 50")
    yield _row(*["---"] * 6)
    for paired, indices in ((True, NAMED), (False, UNPAIRED)):
        for index in indices:
            truth = -logit(TRUTHS[index].failure_probability)
            found = (results(bound_task, index, n, paired, options, 5 * BATCH) for n in (10, 20, 50))
            cells = ["{:.1f} ({:.1f})".format(*100 * np.mean(each <= truth, axis=0)) for each in found]
            yield _row(*_title(index, paired), "pairs" if paired else "unpaired", *cells)


def intervals(options: Any) -> Iterator[str]:
    """The coverage and median width in logit R of the default interval, and in brackets of the delta one."""
    sizes = 10, 20, 50
    yield _row(
        "Named model", "1 − R", "Data", *(f"{what}, n = {n}" for what in ("Held", "Width") for n in sizes)
    )
    yield _row(*["---"] * 9)
    for paired, indices in ((True, [*NAMED, *FURTHER]), (False, UNPAIRED)):
        for index in indices:
            truth, held, widths = -logit(TRUTHS[index].failure_probability), [], []
            for n in sizes:
                found = results(interval_task, index, n, paired, options, 5 * BATCH)
                low, high = found[:, ::2], found[:, 1::2]
                held.append(
                    "{:.1f} ({:.1f})".format(*100 * np.mean((low <= truth) & (truth <= high), axis=0))
                )
                widths.append("{:.1f} ({:.1f})".format(*np.nanmedian(high - low, axis=0)))
            data = "systems" if TRUTHS[index].system else "pairs" if paired else "unpaired"
            yield _row(*_title(index, paired), data, *held, *widths)


# Each with its number of samples a cell.
TABLES = {
    "answer": (answers, 300),
    "unpaired": (lambda options: answers(options, paired=False), 300),
    "intervals": (intervals, 1000),
    "bounds": (bounds, 1000),
}


def main() -> None:
    """Prints the tables named on the command line, or all."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=f"any of {', '.join(TABLES)}")
    parser.add_argument("--replicates", type=int, help="samples in each cell")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--processes", type=int)
    options = parser.parse_args()
    if unknown := [name for name in options.tables if name not in TABLES]:
        parser.error(f"unknown table {unknown[0]!r}; choose from {', '.join(TABLES)}")
    for name in options.tables:
        rows, replicates = TABLES[name]
        print(f"\n{name}\n")
        for row in rows(
            argparse.Namespace(**vars(options) | {"replicates": options.replicates or replicates})
        ):
            print(row, flush=True)


if __name__ == "__main__":
    main()
