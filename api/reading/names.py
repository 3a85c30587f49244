"""What a column's name says: its role, its unit, or that it identifies or counts rows."""

import re
import unicodedata


def words(name: str) -> list[str]:
    """The words of a name, without regard to case or to what stands between them."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())


_STRENGTH = """strength capacity resistance capability supply allowable permissible ultimate yield uts proof
    tolerance toughness endurance withstand breakdown breaking burst rupture fracture failure limit
    festigkeit zugfestigkeit druckfestigkeit widerstand tragfahigkeit traglast bruchlast beanspruchbarkeit
    capacite resistencia capacidad resistenza"""
_APPLIED = "applied demand service operating working acting"  # outweigh a word of strength in the same name
_STRESS = f"""{_APPLIED} stress load loading action effect exposure pressure
    belastung beanspruchung einwirkung spannung charge contrainte sollicitation carga
    esfuerzo demanda carico"""
_SYMBOLS = [("x", "y"), ("r", "s"), ("c", "d"), ("r", "l"), ("s", "l"), ("r", "q"), ("r", "e")]
_NUMBERING = {"id", "no", "nr", "num", "number", "index", "idx", "serial", "code", "key"}
_SPECIMENS = _NUMBERING | {*words("specimen sample unit item part piece pair subject case coupon probe")}
_IDENTIFIERS = _SPECIMENS | {*words("run test trial obs observation row batch lot heat year date unnamed")}
_GROUPS = {"group", "kind", "type", "variable", "category", "class", "role"}
_COUNTS = {"count", "counts", "occurrences", "freq", "frequency", "anzahl", "haufigkeit"}

_PREFIXED = r"[gmkhcμun]?(pa|n|m|v|a|w|j|g|s|bar|nm|hz|wh|va|l)|dan"
_PLAIN = (
    r"[km]?psi|ksi|[pk]sf|kips?|lb[fs]?|kgf|[kt]f|kp|t|tons?|tonnes?|atm|in|inch(es)?|ft|mil|h|hrs?|hours?"
)
_OTHER = r"min|minutes?|sec|seconds?|days?|years?|cycles|°[cf]|deg[cf]|k|%|db|ppm|mph|kt|rpm"
_FACTOR = rf"({_PREFIXED}|{_PLAIN}|{_OTHER})(-?[1-4])?"
_UNIT = re.compile(rf"{_FACTOR}([/·√]{_FACTOR})*")
_SPELLED = {
    "kilo": "k",
    "mega": "m",
    "giga": "g",
    "newtons?": "n",
    "pascals?": "pa",
    "volts?": "v",
    "pounds?": "lb",
}
_SAME = {
    **{"n/mm2": "mpa", "mn/m2": "mpa", "n·mm-2": "mpa", "kn/m2": "kpa", "n/m2": "pa", "kn/mm2": "gpa"},
    **{"lbf/in2": "psi", "lb/in2": "psi", "kpsi": "ksi", "kip/in2": "ksi", "kips": "kip", "lb": "lbf"},
    **{"lbs": "lbf", "kn·m": "knm", "n·m": "nm", "sec": "s", "second": "s", "seconds": "s", "um": "μm"},
    **dict.fromkeys(("hr", "hrs", "hour", "hours"), "h"),
    **{"minute": "min", "minutes": "min", "days": "day", "years": "year", "inch": "in", "inches": "in"},
    **{"degc": "°c", "degf": "°f", "tonne": "t", "tonnes": "t", "tons": "ton"},
}


def plain_words(name: str) -> list[str]:
    """Without accents and digits, and with `appliedLoad` as two."""
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|\d", " ", letters))


def role_of(name: str) -> int | None:
    """0 for a strength, 1 for a stress. `Yield stress` and `Load capacity` are strengths."""
    found = {
        form
        for word in plain_words(name)
        for form in (word, re.sub("e?s$", "", word), word.removesuffix("s"))
    }
    is_applied = not found.isdisjoint(_APPLIED.split()) and found.isdisjoint(
        ("strength", "capacity", "resistance")
    )
    if not is_applied and not found.isdisjoint(_STRENGTH.split()):
        return 0
    return None if found.isdisjoint(_STRESS.split()) else 1


def by_role(names: dict[int, str]) -> tuple[int, int] | None:
    """The keys of the one strength and the one stress among `names`, if the names leave no doubt."""
    own = {key: plain_words(name) for key, name in names.items()}
    bare = {key: words(re.sub(r"[(\[].*", "", name)) for key, name in names.items()}
    ways = [
        [[key for key in names if word in own[key]] for word in ("strength", "stress")],
        [[key for key, name in names.items() if role_of(name) == side] for side in (0, 1)],
        [[key for key in names if letter in words(names[key])] for letter in _SYMBOLS[0]],
        *([[key for key in names if bare[key] == [letter]] for letter in pair] for pair in _SYMBOLS[1:]),
    ]
    for strengths, stresses in ways:
        if (
            len(strengths) == len(stresses) == 1
            and strengths != stresses
            and role_of(names[stresses[0]]) != 0
        ):
            return strengths[0], stresses[0]
    return None


def names_identifier(name: str, of_specimen: bool = False) -> bool:
    """Whether a name such as `Specimen no.` is that of a label and not of a measurement."""
    found = words(name.replace("#", " no").replace("№", " no").removesuffix(": 0")) or [""]
    if role_of(name) is not None and found[-1] not in _NUMBERING:
        return False
    known = _SPECIMENS if of_specimen else _IDENTIFIERS | _GROUPS
    return set(found) <= known or plain_words(name)[-1:] in ([word] for word in _NUMBERING)


def names_counts(name: str) -> bool:
    """Whether this is a name of how often each row occurred; a frequency with a unit is not."""
    found = set(plain_words(name))
    return not found.isdisjoint(_COUNTS) and (
        found <= _COUNTS or (role_of(name) is not None and not unit_in(name))
    )


def standard_unit(text: str) -> str | None:
    """One spelling for a unit and those equal to it, such as N/mm² and MPa; None if it is no known unit."""
    written = re.sub(r"\^|\*\*", "", unicodedata.normalize("NFKC", text).strip(" ()[]").replace("−", "-"))
    written = re.sub(r"\s*/\s*", "/", re.sub(r"^in ", "", written))
    unit = re.sub(r"[ .*⋅]+|-(?=\D)", "·", written.casefold())
    for word, symbol in _SPELLED.items():
        unit = re.sub(word, symbol, unit)
    if not _UNIT.fullmatch(unit) or (len(written) == 1 and written not in "NmshgtVAWJK%"):
        return None
    is_milli = re.fullmatch("m[NVAWJ]", written)  # elsewhere case is too often neglected to tell by
    return f"milli{unit}" if is_milli else _SAME.get(unit, unit)


def unit_in(name: str) -> str | None:
    """The unit in a name such as `Load (kN)`, `Load [kN]`, `Load / kN` or `load_kN`, as it is written."""
    for inside in re.findall(r"[(\[]([^)\]]*)", name):
        for part in (inside, *re.split(r"[,;]", inside)):
            if standard_unit(part):
                return str(part).strip()
    for gap in re.finditer(
        r"(?<![\d\s])[\s_,/.]+", name
    ):  # after a number it is a condition, as in `at 20 °C`
        rest = name[gap.end() :].replace("_per_", "/")
        rest = re.sub(r"_(?=[cm]?m2$)", "/", rest)
        if standard_unit(rest) and rest.lower() != "min" and (len(rest) > 1 or rest == "N"):
            return rest.removeprefix("in ")
    return None
