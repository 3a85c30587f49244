"""A paper and its claims, as a claim file states them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Final

from ...symbolic.families.definitions import CopulaDefinition, MarginDefinition

PARTS: Final = ("copula", "strength", "stress")
REMARKS: Final = ("reading", "note", "line")  # keys that are copied to the verdict
# The keys that say what is claimed. A claim has exactly one of them.
KINDS: Final = (
    "printed",
    "latex",
    "value",
    "range",
    "valid_range",
    "holds",
    "increasing",
    "decreasing",
    "property",
    "defines",
    "definition",
    "not_checkable",
)
OMITTED_LINK: Final = "..."  # stands for a link of an equation's chain that is left out


@dataclass(frozen=True)
class Paper:
    """What a claim file says about its source."""

    name: str
    title: str = ""
    authors: str = ""
    source: str = ""
    note: str = ""
    bundled: bool = False

    @property
    def citation(self) -> str:
        """The authors, title and source, as far as they are given."""
        return ", ".join(filter(None, (self.authors, self.title, self.source)))


@dataclass(frozen=True)
class Claim:
    """One claim, with defaults and settings merged into its `keys` and its families looked up.

    `kind` is the key that says what is claimed. A claim in `parts` has none of its own, nor has one with
    an `error`, which says why it cannot be read. `readings` are its other possible interpretations.
    """

    paper: str
    label: str
    place: str  # where it stands, for error messages
    kind: str
    keys: Mapping[str, Any]
    copula: CopulaDefinition | None = None
    strength: MarginDefinition | None = None
    stress: MarginDefinition | None = None
    parts: tuple["Claim", ...] = ()
    readings: tuple["Claim", ...] = ()
    error: str = ""
    is_from_manuscript: bool = False  # then a formula that cannot be read is not the user's error

    @property
    def statement(self) -> Any:
        """The value of the key that says what is claimed."""
        return self.keys[self.kind]

    def table(self, key: str) -> Mapping[str, str]:
        """The entries of `symbols`, `where`, `at` or the like."""
        entries: Mapping[str, str] = self.keys.get(key, {})
        return entries
