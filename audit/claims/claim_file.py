"""Reading a claim file: checking its keys, and merging defaults into each claim."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...numeric.host.threads import serially
from ...symbolic.families.catalogue import COPULAS, MARGINS
from ...symbolic.families.family_file import declare_families
from ...symbolic.families.toml_file import check_format, check_keys, read_toml
from .claim import KINDS, PARTS, REMARKS, Claim, Paper
from .family_validity import why_invalid
from .systems import system_symbols

FORMAT = 1

# The type of each key: text, a list of texts (or one), or a table of texts. Numbers count as text.
_COMMON_KEYS: dict[str, type] = {
    **dict.fromkeys(("label", "quantity", "reading", "note", "line", "doubt", "serves"), str),
    **dict.fromkeys(("copula", "strength", "stress", "rotation", "shock", "system"), str),
    **dict.fromkeys(("use", "shared", "assume", "guessed", "unprinted"), list),
    **dict.fromkeys(("symbols", "where", "at", "domains", "parameters", "substitutions"), dict),
    **dict.fromkeys(("method", "information", "level"), str),
    "data": object,
    "where_finite": bool,
}
_KEY_TYPES = _COMMON_KEYS | dict.fromkeys(KINDS, str)
_MERGED = ("symbols", "where", "at", "domains")


def read_claim_file(path: Path, bundled: bool = False) -> tuple[Paper, list[Claim]]:
    """The paper that a claim file describes, and its claims."""
    try:
        # Decimals stay text, since 0.6400 claims more digits than 0.64.
        return claims_of(read_toml(path, parse_float=str), path, bundled)
    except ValueError as error:
        raise ValueError(f"{path.name}: {error}") from error


@serially
def claims_of(tables: Mapping[str, Any], path: Path, bundled: bool = False) -> tuple[Paper, list[Claim]]:
    """The claims in the tables of a claim file."""
    return _ClaimFile(tables, path, bundled).read()


class _ClaimFile:
    def __init__(self, tables: Mapping[str, Any], path: Path, bundled: bool) -> None:
        check_format(tables, FORMAT)
        check_keys(
            tables, ("format", "paper", "defaults", "setting", "claim", "copula", "margin"), "the file"
        )
        about = _table(tables.get("paper", {}), "[paper]")
        check_keys(about, ("name", "title", "authors", "source", "note"), "[paper]")
        texts = {key: _text(value, f"[paper] {key}") for key, value in about.items()}
        self.paper = Paper(**{"name": path.stem, **texts}, bundled=bundled)
        self.path = path
        self.entries = tables.get("claim")
        self.settings = {
            name: _normalised(keys, f"[setting.{name}]")
            for name, keys in _table(tables.get("setting", {}), "[setting]").items()
        }
        if nested := [name for name, keys in self.settings.items() if "use" in keys]:
            raise ValueError(f"[setting.{nested[0]}] cannot use another setting: list both in the claim")
        self.defaults = self.merged({}, tables.get("defaults", {}), "[defaults]")
        copulas, margins = declare_families(
            {key: tables[key] for key in ("copula", "margin") if key in tables}
        )
        self.copulas = {definition.name: definition for definition in copulas}
        self.margins = {law.name: law for law in margins}

    def read(self) -> tuple[Paper, list[Claim]]:
        if not isinstance(self.entries, list) or not self.entries:
            raise ValueError("it has no claim: begin each with [[claim]], in double brackets")
        claims = [self.claim_or_error(entry, n) for n, entry in enumerate(self.entries, 1)]
        if repeated := [label for label, count in Counter(c.label for c in claims).items() if count > 1]:
            raise ValueError(f"two claims have the label {repeated[0]!r}")
        return self.paper, claims

    def claim_or_error(self, entry: object, number: int) -> Claim:
        try:
            return self.claim(self.defaults, entry, number, "claim")
        except ValueError as error:
            label = str(entry.get("label", number) if isinstance(entry, dict) else number).strip()
            return Claim(self.paper.name, label, "", "", {}, error=f"{self.path.name}: {error}")

    def claim(self, inherited: Mapping[str, Any], entry: object, number: int, noun: str) -> Claim:
        own = dict(_table(entry, f"{noun} {number}"))
        label = _text(own.pop("label", number), f"the label of {noun} {number}")
        place = f"{noun} {label!r}"
        parts, others = own.pop("parts", None), own.pop("readings", [])
        keys = self.merged(inherited, own, place)
        if parts is not None:
            if not isinstance(parts, list) or not parts:
                raise ValueError(f"{place}: parts must be a list of tables")
            remarks: dict[str, Any] = {key: keys.pop(key) for key in REMARKS if key in keys}
            claims = (self.claim(keys, part, n, f"{place}, part") for n, part in enumerate(parts, 1))
            return Claim(self.paper.name, label, place, "", remarks, parts=tuple(claims))
        kinds = [key for key in own if key in KINDS] or [key for key in keys if key in KINDS]
        if len(kinds) != 1:
            found = " and ".join(kinds) or "none"
            raise ValueError(f"{place} needs exactly one of {', '.join(KINDS)}, but has {found}")
        try:
            copula, strength, stress = [
                self.family(part, keys[part], kinds[0] != "defines") if part in keys else None
                for part in PARTS
            ]
            if "system" in keys:
                keys["symbols"] = system_symbols(keys["system"]) | keys.get("symbols", {})
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from error
        if not isinstance(others, list):
            raise ValueError(f"{place}: readings must be a list of tables")
        readings = tuple(
            self.reading(keys, other, n, f"{place}, reading") for n, other in enumerate(others, 2)
        )
        place = f"{self.path.name}: {place}"
        return Claim(self.paper.name, label, place, kinds[0], keys, copula, strength, stress, (), readings)

    def reading(self, keys: Mapping[str, Any], entry: object, number: int, noun: str) -> Claim:
        """Another reading of a claim. One with a statement of its own starts afresh, from the defaults."""
        is_whole = any(key in KINDS for key in _table(entry, f"{noun} {number}"))
        return self.claim(self.defaults if is_whole else keys, entry, number, noun)

    def family(self, part: str, name: str, must_be_valid: bool) -> Any:
        """A copula's or margin's definition: the file's own, the catalogue's or the user's."""
        own, catalogue = (self.copulas, COPULAS) if part == "copula" else (self.margins, MARGINS)
        if name in own and must_be_valid and (reason := why_invalid(own[name])):
            raise ValueError(reason)
        if name in own or name.lower() in catalogue:
            return own.get(name) or catalogue[name.lower()]
        from ... import copula, margin

        return (copula if part == "copula" else margin)(name).definition

    def merged(self, inherited: Mapping[str, Any], entry: object, place: str) -> dict[str, Any]:
        own = _normalised(entry, place)
        used = own.pop("use", [])
        check_keys(used, self.settings, place, noun="setting")
        keys = dict(inherited)
        for layer in [*(self.settings[name] for name in used), own]:
            keys |= {k: keys.get(k, {}) | v if k in _MERGED else v for k, v in layer.items()}
        return keys


def _normalised(entry: object, place: str) -> dict[str, Any]:
    keys = _table(entry, place)
    check_keys(keys, _KEY_TYPES, place)
    return {key: _of_type(value, _KEY_TYPES[key], f"{place}: {key}") for key, value in keys.items()}


def _of_type(value: object, expected: type, what: str) -> object:
    if expected is dict:
        return {name: _text(entry, f"{what}.{name}") for name, entry in _table(value, what).items()}
    if expected is list:
        return [_text(item, what) for item in (value if isinstance(value, list) else [value])]
    if expected is bool and not isinstance(value, bool):
        raise ValueError(f"{what} must be true or false, not {value!r}")
    return _text(value, what) if expected is str else value


def _table(value: object, what: str) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(f"{what} must be a table, not {value!r}")
    return value


def _text(value: object, what: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{what} must be text in quotes, not {value!r}")
    text = str(value).strip()
    if any(escape in str(value) for escape in "\b\f"):  # from \beta or \frac between double quotes
        raise ValueError(f"{what} holds a control character: put LaTeX between single quotes")
    return text
