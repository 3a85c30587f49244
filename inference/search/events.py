"""The terms that each kind of observation adds to a log-likelihood."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.laws.joint import Joint
from ...numeric.laws.margin import Margin
from ..data.ranks import pearson, pseudo_observations
from ..data.sample import ROLES, Flags, Readings, Sample
from .likelihood import AnyTerm, LogOfSum, Term

# By the side of its point on which the strength lies, and then the stress.
_LOGARITHMS = {
    ("above",): "logsf",
    ("below",): "logcdf",
    ("at",): "logpdf",
    ("at", "above"): "log_conditional_sf",
    ("above", "at"): "log_conditional_sf_given_y",
    ("above", "above"): "logsf",
}
_PROBABILITIES = {
    ("above",): "sf",
    ("below",): "cdf",
    ("at", "above"): "conditional_sf",
    ("at", "below"): "conditional_cdf",
    ("above", "at"): "conditional_sf_given_y",
    ("below", "at"): "conditional_cdf_given_y",
    ("above", "above"): "sf",
    ("below", "below"): "cdf",
    ("above", "below"): "lower_right",
    ("below", "above"): "upper_left",
}


@dataclass(frozen=True)
class _Event:
    """The values in `mask` lie on this `side` of the first of `points`, and not so of the second."""

    mask: Flags
    side: str
    points: tuple[Array, ...]


class _Removed(Term):
    """A term that has been counted too often, as a system's stress is with each further strength."""

    def derivatives(self, *arguments: Any, **keywords: Any) -> tuple[list[int], Array]:
        places, results = super().derivatives(*arguments, **keywords)
        return places, -results


def _events(readings: Readings, from_above: Flags | bool) -> list[_Event]:
    """An interval is the difference of two upper tails where `from_above`, and else of two lower ones."""
    events = [_Event(readings.exact, "at", (readings.values,))]
    if not readings.are_exact:
        low, high, between = readings.low, readings.high, readings.between
        events += [
            _Event(readings.above, "above", (low,)),
            _Event(readings.below, "below", (high,)),
            _Event(between & from_above, "above", (low, high)),
            _Event(between & np.logical_not(from_above), "below", (high, low)),
        ]
    return [event for event in events if event.mask.any()]


def _term(
    law: Margin | Joint, events: Sequence[_Event], mask: Flags, names: Mapping[str, str] | None = None
) -> AnyTerm:
    sides, chosen = tuple(event.side for event in events), None if mask.all() else mask
    corners = list(product(*(enumerate(event.points) for event in events)))
    if len(corners) == 1 and sides in _LOGARITHMS:
        return Term(law, _LOGARITHMS[sides], tuple(event.points[0] for event in events), chosen, names)
    terms = [Term(law, _PROBABILITIES[sides], tuple(p for _, p in c), chosen, names) for c in corners]
    return LogOfSum([(-1) ** sum(index for index, _ in corner) for corner in corners], terms)


def margin_terms(
    margin: Margin, readings: Readings, names: Mapping[str, str], among: Flags | None = None
) -> list[AnyTerm]:
    """The density of the exact values and the probability of the others, of all rows or those `among`."""
    is_high = (
        bool(readings.between.any()) and readings.values > np.median(readings.present.values, 1)[:, None]
    )
    masks = ((e, e.mask if among is None else e.mask & among) for e in _events(readings, is_high))
    return [_term(margin, [event], mask, names) for event, mask in masks if mask.any()]


def joint_terms(model: Joint, sample: Sample, on_curve: Flags | None = None) -> list[AnyTerm]:
    """The joint likelihood. Pairs `on_curve` count by the mass that the copula puts there."""
    points, terms = (sample.x, sample.y), list(_unpartnered(model, sample))

    def add(quantity: str, mask: Flags) -> None:
        if mask.any():
            terms.append(Term(model, quantity, points, None if mask.all() else mask))

    for events in product(*map(_events, sample.readings, _away_from_the_bulk(sample))):
        mask, sides = events[0].mask & events[1].mask, [event.side for event in events]
        if sides == ["at", "at"]:
            atoms = mask & (False if on_curve is None else on_curve)
            add("logpdf", mask & ~atoms)
            add("strength_logpdf", atoms)
            add("log_jump", atoms)
        elif mask.any():
            terms.append(_term(model, events, mask))
            if "at" in sides:
                add(f"{ROLES[sides.index('at')]}_logpdf", mask)
    if sample.repeats.any():
        terms.append(
            _Removed(model, "stress_logpdf", points, np.broadcast_to(sample.repeats, sample.x.shape))
        )
    return terms


def _unpartnered(model: Joint, sample: Sample) -> Iterator[AnyTerm]:
    if sample.partnered.all():
        return
    for role, readings in zip(ROLES, sample.readings, strict=True):
        if model.names:
            yield from margin_terms(getattr(model, role), readings, model.names[role], ~sample.partnered)
            continue
        for event in _events(readings, False):
            if (mask := event.mask & ~sample.partnered).any():
                yield Term(model, f"{role}_{_LOGARITHMS[event.side,]}", (readings.values,) * 2, mask)


def _away_from_the_bulk(sample: Sample) -> Sequence[Flags | bool]:
    """For each variable, whether the quadrant of a pair with the least mass lies above it.

    Differences of that quadrant cancel least, however strong the dependence.
    """
    if not (sample.has_limits and sample.is_paired):
        return False, False
    u, v = pseudo_observations(sample.pairs.x), pseudo_observations(sample.pairs.y)
    sides = np.zeros((2, *sample.x.shape), bool)
    sides[..., sample.partnered] = np.where(pearson(u, v)[:, None] < 0, u + v > 1, [u > v, u <= v])
    return list(sides)
