"""Plain sentences on whatever a reader of one fit must know before trusting it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...numeric.backends.table import Array
from ..data.ranks import spearman_rho
from ..data.sample import ROLES, Flags, Sample
from ..estimators.curve import has_one_curve, pairs_on_curve
from ..estimators.estimates import Estimates, Obstacle
from ..estimators.problem import Problem
from ..estimators.stated import states_independence
from ..search.axes import INSET
from ..search.thresholds import thresholds_of
from .peaks import on_peaks

_NEARLY_PERFECT = 0.99
NO_INTERVAL = {
    Obstacle.FAILED: "The fit did not converge, so there is no estimate and no interval.",
    Obstacle.PERFECT_DEPENDENCE: "The fitted dependence is perfect, where no interval is valid.",
    Obstacle.OUT_OF_REACH: "The data lie more than 3 standard errors beyond what this copula can reach, "
    "so there is no interval: choose another copula or rotation.",
    Obstacle.UNDETERMINED: "The data do not determine the copula's parameters, so there is no interval.",
    Obstacle.BIASED: "As published, the method of moments counts censored values as failures. It stays "
    "biased however large the sample, so there is no interval: use method 'mle'.",
    Obstacle.TIES: "The data hold ties but the fitted model has none, so R may be off by their share and "
    "has no interval: use method 'mle', or share the margins' parameters.",
    Obstacle.NO_VARIANCE: "The information matrix is not positive definite, so there is no interval.",
}
NO_PROFILE = (
    "This fit has no likelihood to profile, or one that is tied to a singular curve: use the delta interval."
)
_FEWEST_FOR_STRAYS, _STRAY, _OTHER_UNIT = 8, 3, 50
_COARSE = 0.4  # a step, in standard deviations, at which rounding adds over 1% to a variance


def on_order(sample: Sample) -> Iterator[str]:
    """The note on two columns that were both sorted."""
    if sample.is_sorted and sample.is_paired:
        yield (
            "Both columns are sorted. If each was sorted on its own they are not pairs, and this R is wrong: "
            "give paired=False. If they are pairs, give paired=True."
        )
    elif sample.is_sorted:
        yield (
            "Both columns are sorted, so they were taken as two separate samples. "
            "If the rows really are pairs, give paired=True."
        )


def _on_rounding(sample: Sample) -> Iterator[str]:
    """The note on values that look coarsely rounded, and were taken as exact."""
    for role, readings in zip(ROLES, sample.of_margins, strict=True):
        values = readings.values[readings.exact]
        distinct = np.unique(values)
        if 1 < len(distinct) <= len(values) / 2:
            step, spreads = np.diff(distinct).min(), [values.std()]
            spreads += [np.std(sample.pairs.x - sample.pairs.y)] if sample.is_paired else []
            if step > _COARSE * min(spreads):
                yield (
                    f"The {role} takes only {len(distinct)} values, in steps of {step:g}, and they were "
                    f"taken as exact. If they are rounded, R may be well off: give resolution={step:g}."
                )
                return


def on_mistakes(sample: Sample) -> Iterator[str]:
    """The notes on what looks like a slip in the data: a stray value, a sign, a unit, or swapped columns."""
    x, y = (readings.present.values[0] for readings in sample.of_margins)
    for side, readings in enumerate(sample.of_margins):
        if len(rows := _strays(readings.values[0], readings.exact[0])):
            more = f" (and {len(rows) - 1} more)" if len(rows) > 1 else ""
            yield (
                f"{sample.place(side, rows[0])} = {readings.values[0, rows[0]]:g}{more} lies far from the "
                "other values, and was fitted like them. If it is a misprint, mend it; if it is a code for "
                "no value, leave it empty."
            )
    if not (len(x) and len(y)):
        return
    if (y < 0).all() and (np.all(x > 0) or np.median(x) < np.median(y)):
        yield "Every stress is negative, and signs count. If that only marks compression, give magnitudes."
    elif y.min() > 0 and x.min() > _OTHER_UNIT * y.max():
        yield f"Every strength is over {_OTHER_UNIT} times every stress: check that the two are in one unit."
    elif np.quantile(x, 0.75) < np.quantile(y, 0.25):
        yield "The stresses are well above the strengths: check that they are not swapped, and in one unit."


def _strays(values: Array, exact: Flags) -> NDArray[np.intp]:
    """The few outermost exact values that a gap of several times the range of the rest parts from it."""
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    if len(order) >= _FEWEST_FOR_STRAYS:
        for inward in (order, order[::-1]):
            places = np.abs(values[inward] - values[inward[-1]])
            outer, rest = places[: len(order) // 5], places[1 : len(order) // 5 + 1]
            if len(gaps := np.flatnonzero((outer - rest > _STRAY * rest) & (rest > 0))):
                strays = inward[: gaps[-1] + 1]
                return np.sort(strays[exact[strays]])
    return order[:0]


def on_sample(sample: Sample) -> Iterator[str]:
    """The notes on how the data were taken."""
    yield from on_order(sample)
    yield from _on_rounding(sample)
    if sample.is_paired and not sample.partnered.all():
        yield (
            f"{np.sum(~sample.partnered)} value(s) have no partner and count in their margin alone. "
            "If the other rows are not pairs either, give paired=False."
        )


def notes_on(estimates: Estimates, requested_method: str, gain: float) -> Iterator[str]:
    """The notes for the first sample of `estimates`. `gain` is over a two-stage fit that was set aside."""
    model, sample, obstacle = estimates.model, estimates.sample, Obstacle(estimates.obstacle[0])
    yield from on_sample(sample)
    if not sample.is_paired:
        stated = "independence" if states_independence(model, estimates.known) else "the stated dependence"
        yield f"The data are not paired, so {stated} is assumed: they cannot confirm it."
    if gain:
        yield (
            f"The two-stage fit lay {gain:.4g} below the joint maximum of the log-likelihood, "
            "so the method is 'mle'."
        )
    elif estimates.method != requested_method and estimates.traits.interval == "delta only":
        yield (
            "This copula has mass on a curve that the data do not show, or an edge to its support, where a "
            "likelihood misleads. So the method is 'distance', and the log-likelihood is no guide to the fit."
        )
    elif estimates.method != requested_method and estimates.traits.is_joint and sample.is_paired:
        yield "This model's margins cannot be fitted apart from its copula, so the method is 'mle'."
    if (
        estimates.traits.basis == "likelihood"
        and sample.is_paired
        and has_one_curve(model)
        and not pairs_on_curve(model, sample).any()
    ):
        yield (
            "No pairs were found on the copula's singular curve (ties, or one exact ratio y/x), "
            "so the likelihood saw its continuous part alone and may understate the dependence."
        )
    if obstacle != Obstacle.FAILED:
        yield from _on_boundary(estimates)
        yield from on_peaks(estimates)
    if obstacle != Obstacle.NONE:
        yield NO_INTERVAL[obstacle]
    elif estimates.solution.at_bound[0].any():
        yield "On a boundary an interval is only approximate; if the model holds, it tends to be cautious."
    if obstacle != Obstacle.FAILED and sample.is_paired and not sample.is_censored:
        sample = sample.pairs
        if (
            obstacle != Obstacle.PERFECT_DEPENDENCE
            and abs(spearman_rho(sample.x, sample.y)[0]) > _NEARLY_PERFECT
        ):
            yield (
                "The dependence is almost perfect (one rank order nearly fixes the other), "
                "so R is very sensitive to the choice of margins."
            )
        for holds, word in ((sample.y < sample.x, "below"), (sample.y > sample.x, "above")):
            if holds.all():
                yield f"Stress is {word} strength in every pair, so R rests on the tails of the fitted model."


def _on_boundary(estimates: Estimates) -> Iterator[str]:
    solution, model = estimates.solution, estimates.model
    if solution.at_bound[0].any() and estimates.traits.statistic:
        value = float(estimates.statistic[0])
        yield f"The sample's {estimates.traits.statistic} is {value:.4g}, {_reach(value, estimates)}."
    for (name, domain), at_bound in zip(model.parameters.items(), solution.at_bound[0], strict=True):
        value = float(estimates.params[name][0])
        low, high = domain.ends({key: values[0] for key, values in estimates.params.items()})
        if at_bound and min(value - low, high - value) > 2 * INSET:
            yield f"{name} runs to the boundary of its range {domain}; the search stopped at {value:.7g}."
        elif at_bound:
            yield f"{name} = {value:.7g} is on the boundary of its range {domain}."
    if model.names:
        columns = Problem(model, estimates.sample, fixed=estimates.known).columns
        for name, threshold in thresholds_of(columns, model.parameters).items():
            if threshold.is_held(estimates.params[name])[0]:
                yield (
                    f"The likelihood rises as {name} nears the outermost value, so {name} was held one "
                    "typical spacing short of it. R leans heavily on such a threshold: fix it if you know it."
                )
    if open_ := np.array(list(model.parameters))[solution.flat[0] & ~solution.at_bound[0]].tolist():
        yield (
            f"The fit hardly changes with {' and '.join(open_)}: it tends to a limit at the boundary of the "
            "family, so no standard error is given there. A simpler family may fit as well."
        )


def _reach(statistic: float, estimates: Estimates) -> str:
    if estimates.traits.basis == "ranks" and abs(statistic) > 1 - 1e-12:
        return "which only perfect dependence gives"
    return f"at or outside the end of the range that the {estimates.model.copula.name} copula can reach"
