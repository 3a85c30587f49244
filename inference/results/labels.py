"""Models, and the reasons why some could not be fitted, as results name them."""

from collections.abc import Mapping

from ...numeric.laws.joint import Joint


def parts_of(model: Joint, fixed: Mapping[str, float] | None = None) -> tuple[str, str, str]:
    """The copula with its rotation and its `fixed` values, the strength's margin and the stress's."""
    copula = model.copula
    words = [copula.name, f"{copula.rotation}°"] if copula.rotation else [copula.name]
    words += [f"{name}={fixed[name]:.4g}" for name in copula.parameters if fixed and name in fixed]
    return " ".join(words) if model.names else model.name, model.strength.name, model.stress.name


def label(model: Joint, fixed: Mapping[str, float] | None = None) -> str:
    """Such as `clayton 180° (weibull, gamma)`."""
    shared = f"; shared {', '.join(model.shared)}" if model.shared else ""
    return "{} ({}, {}{})".format(*parts_of(model, fixed), shared)


def by_reason(reasons: Mapping[str, str]) -> list[str]:
    """One sentence for each reason, naming the candidates that it rules out."""
    grouped: dict[str, list[str]] = {}
    for candidate, reason in reasons.items():
        grouped.setdefault(reason, []).append(candidate)
    return [f"{listing(candidates, ', ', 8)}: {reason}" for reason, candidates in grouped.items()]


def listing(items: list[str], separator: str, most: int) -> str:
    """The first `most` of them, and how many more there are."""
    return separator.join([*items[:most], f"and {len(items) - most} more"] if len(items) > most else items)
