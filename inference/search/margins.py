"""The search for the maximum of margins' own likelihoods."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from .columns import Column, free_domains, likelihood_of
from .folding import Params
from .newton import Optimum, maximize
from .peaks import best_of, highest_peak
from .spikes import is_degenerate, touches_the_data
from .starts import margin_starts
from .thresholds import margin_axes, past_the_spacing, thresholds_of
from .units import unit_rule

_THINNED = 500  # values of a large sample on which its peaks are sought


def fit_columns(columns: Sequence[Column], start: Params | None = None) -> Optimum:
    """Fits each margin to its own values, or both together if they share a free parameter.

    `start` replaces the search for the highest peak by one climb.
    """
    is_shared = len(free_domains(columns)) < sum(len(column.free) for column in columns)
    groups = [columns] if is_shared else [[column] for column in columns]
    return Optimum.side_by_side([_fit_together(group, start) for group in groups])


def _fit_together(columns: Sequence[Column], start: Params | None) -> Optimum:
    """In a unit in which the values are near 1, if that is only a change of parameters."""
    domains, count = free_domains(columns), len(columns[0].readings.values)
    known = {name: np.full(count, value) for column in columns for name, value in column.known.items()}
    if not domains:
        return Optimum.of_nothing(count, known)
    if start:
        return _search(columns, {name: start[name] for name in domains} | known)
    if not (rule := unit_rule(columns)):
        return _search(columns)
    sizes = np.abs(np.hstack([column.order_statistics(5) for column in columns if column.is_measured]))
    unit = np.median(sizes, axis=1)
    unit = np.where(unit > 0, unit, sizes.max(1))
    found = _search([column.in_unit(unit) for column in columns])
    params, multipliers = rule.convert(found.params, unit)
    rivals = tuple(rule.convert(rival, unit)[0] for rival in found.rivals)
    return replace(found, params=params, units=found.units * multipliers.T, rivals=rivals)


def _search(columns: Sequence[Column], start: Params | None = None) -> Optimum:
    domains, count = free_domains(columns), len(columns[0].readings.values)
    objective, is_no_estimate = (
        likelihood_of(columns).to_climb(list(domains)),
        partial(is_degenerate, columns),
    )
    starts = partial(margin_starts, columns)
    # Only an axis with a closed end needs the size of its parameter.
    are_open = all(domain.low_open and domain.high_open for domain in domains.values())
    typical = start or (dict.fromkeys(domains, np.ones(count)) if are_open else starts(np.arange(1), 1))
    # However near to the data a start puts a threshold, the first climb stops a spacing short of them.
    limits = {name: threshold.limit for name, threshold in thresholds_of(columns, domains).items()}
    axes = margin_axes(columns, domains, {name: typical[name] for name in domains} | limits)
    optimum = maximize(objective, axes, start) if start else None
    if not start and any(column.stride(_THINNED) > 1 for column in columns):
        sketch = _search([column.thinned(_THINNED) for column in columns])
        refined = best_of(objective, axes, [sketch.params, *sketch.rivals], is_no_estimate)
        optimum = refined if refined.converged.all() else None
    optimum = optimum or highest_peak(objective, axes, starts, count, is_no_estimate)
    optimum = replace(
        optimum, converged=optimum.converged & ~touches_the_data(columns, optimum.params, np.arange(count))
    )
    return past_the_spacing(objective, columns, domains, optimum)
