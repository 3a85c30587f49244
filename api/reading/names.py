"""What a column's name says: its role, its unit, or that it identifies or counts rows."""

import re
import unicodedata
from collections.abc import Sequence


def words(name: str) -> list[str]:
    """The words of a name, without regard to case or to what stands between them."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).casefold())


# A noun says what a column is. The other words are only hints, unless they qualify a noun.
_STRENGTHS = words("""strength capacity resistance festigkeit zugfestigkeit druckfestigkeit widerstand
    tragfahigkeit traglast bruchlast beanspruchbarkeit capacite resistencia capacidad resistenza""")
_STRESSES = words("""stress load demand belastung beanspruchung einwirkung spannung charge contrainte
    sollicitation carga esfuerzo demanda carico""")
_OF_STRENGTH = words("""capability supply allowable permissible ultimate yield uts proof tolerance toughness
    endurance withstand breakdown breaking burst rupture fracture failure limit""")
_APPLIED = words("applied demand service operating working acting")  # these outweigh a hint of strength
_OF_STRESS = [*_APPLIED, "loading", "action", "effect", "exposure", "pressure"]
_ASPECTS = ["mean", "max", "range", "amplitude"]
_PERIODS = ["year", "day", "hour", "cycle"]
_VALUES = ["value", "measurement", "result", "reading"]
MECHANICAL = "a load or a strength"
_KINDS = {
    MECHANICAL: "strength stress load force pressure moment torque",
    "a time or a life": "time life lifetime age duration year month day hour cycle cycles h min",
    "a temperature": "temperature temp °c °f",
    "a length": "length width depth height thickness diameter span deflection displacement mm cm",
    "a ratio": "ratio factor strain elongation",
}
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
_OTHER = r"min|minutes?|sec|seconds?|days?|years?|cycles|°[cf]|deg[cf]|k|%|db|ppm|mph|kt|rpm|με|cfs"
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


def _singular(word: str) -> str:
    return re.sub(r"(?<=ss)es$|(?<=[a-z]{2}[^st])s$|(?<=[a-z]{3}t)s$", "", word)


def role_of(name: str) -> int | None:
    """0 for a strength, 1 for a stress. `Yield stress` and `Load capacity` are strengths."""
    found = set(map(_singular, plain_words(name)))
    if found.intersection(_STRENGTHS) or (found.intersection(_OF_STRENGTH) and found.isdisjoint(_APPLIED)):
        return 0
    return 1 if found.intersection(_STRESSES + _OF_STRESS) else None


def _noun_phrase(name: str) -> list[str]:
    """A name's words, without the unit, the symbol or the condition that follows them."""
    text = re.sub(
        r"(?i)[(\[,].*|\b(at|of|in|on|to|per|for|after|de)\b.*|\d+[ -]*[a-z]+|(day|year) ?\d+",
        " ",
        name.replace("_", " "),
    )
    found = list(map(_singular, plain_words(text)))
    # `Service years` is a time, but `Load min` and `Load h` need not be.
    while found[1:] and (len(found[-1]) == 1 or (standard_unit(found[-1]) and found[-1] not in _PERIODS)):
        found.pop()
    return found


def head_word(name: str) -> str:
    """The word that says what a column is: `time` in `Time to failure (h)` and in `Failure time`."""
    return next((word for word in reversed(_noun_phrase(name)) if word not in _ASPECTS), "")


def clarity(name: str) -> int:
    """How plainly a name is that of a strength, a stress or their value.

    3 is for `Load`, 2 for `Wind load`, 1 for `Load rate` or `Service`, and 0 for no sign of it.
    """
    if head_word(name) in _STRENGTHS + _STRESSES + _VALUES:
        return 3 if len(_noun_phrase(name)) == 1 else 2
    return int(role_of(name) is not None or any(_singular(word) in _VALUES for word in words(name)))


def _kind(word: str) -> str | None:
    return next((kind for kind, nouns in _KINDS.items() if word in nouns.split()), None)


def kinds_in(name: str) -> set[str | None]:
    """The kinds of quantity that any word of a name stands for."""
    return set(map(_kind, _noun_phrase(name)))


def kind_of(name: str, units: Sequence[str] = ()) -> str | None:
    """The kind of quantity that a name stands for, or else its unit, if it is one of the commonest."""
    of_units = (_kind(standard_unit(unit) or "") for unit in units if role_of(name) is None)
    found = [word for word in _noun_phrase(name) if word not in _ASPECTS]
    kinds = list(map(_kind, found))
    # `Load cycles` are no load, but `Stress mid-span` is one; and alone, h and min need not be units.
    is_plain = (
        found and found[-1] not in ("h", "min") and (MECHANICAL not in kinds[:-2] or MECHANICAL in kinds[-2:])
    )
    return (kinds[-1] if is_plain else None) or next(of_units, None)


def by_role(names: dict[int, str]) -> tuple[int, int] | None:
    """The keys of the strength and the stress among `names`, if one name is the clearest for each."""

    def clearest(side: int, word: str) -> list[int]:
        ranks = {
            key: (head_word(name) == word, clarity(name))
            for key, name in names.items()
            if role_of(name) == side
        }
        return [key for key, rank in ranks.items() if rank == max(ranks.values())]

    bare = {key: words(re.sub(r"[(\[].*", "", name)) for key, name in names.items()}
    ways = [
        [clearest(0, "strength"), clearest(1, "stress")],
        [[key for key in names if letter in words(names[key])] for letter in _SYMBOLS[0]],
        *([[key for key in names if bare[key] == [letter]] for letter in pair] for pair in _SYMBOLS[1:]),
    ]
    for strengths, stresses in ways:
        are_single = len(strengths) == len(stresses) == 1 and strengths != stresses
        if are_single and role_of(names[stresses[0]]) != 0:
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
