"""What the words of a manuscript name, and which of them call a reading into doubt."""

import re

from ....symbolic.parser import Node
from .concepts import CONCEPTS, Concept, Subject

# Words that suggest that an equation is not exact, or is not about the true quantity.
HEDGES = re.compile(
    r"approxima|asymptotic(?! variance)|empirical|estimat(?:e|or)s? (?:of|for)|estimated|posterior|\bprior\b|"
    r"predictive|up to an?\b|ignoring|omitting|apart from|proportional to|\bincorrect|\berroneous"
)
# Words that turn the quantity that a symbol names into another.
QUALIFIERS = re.compile(
    r"truncat|\brecords?\b|censor|factorial moment|cumulant(?![- ]generating)|l-moment|weighted moment|"
    r"negative moment|inverse moment|bowley|moors|galton|quartile|equilibrium|stationary|convolution|"
    r"\b(?:sum|ratio|product) of (?:two|ind|n\b|\$)|\bsystem\b|multi-?component|concomitant|transformed|"
    r"(?:residual|past|relative|cumulative) entropy|discrete|harmonic mean|geometric mean|rotated|"
    r"\bminimum\b|\bmaximum\b(?![- ]likelihood)|length[- ]biased|size[- ]biased"
)
# Conventional readings that a manuscript must confirm with a word, or else are a guess.
CONVENTIONS = {
    **dict.fromkeys(("besseli", "besselj", "besselk"), "bessel"),
    **dict.fromkeys(("t_cdf", "t_inv"), r"student|\bt\$?[- ](?:distribution|copula)"),
    **dict.fromkeys(("beta_i", "lowerbeta"), "incomplete beta"),
    "lowergamma": "incomplete",
    "debye": "debye",
    "hyperu": "tricomi|confluent|kummer",
    "expint": r"exponential integral|integro-?exponential",
    "lambertw": "lambert|productlog",
    "pochhammer": "pochhammer|(?:rising|ascending) factorial",
    "zeta": "zeta function|riemann|hurwitz",
}
CLASSICAL = (
    r"exponential|weibull|gamma|lindley|rayleigh|pareto|lomax|burr|normal|gaussian|uniform|logistic|gompertz|"
    r"fr.{1,3}chet|gumbel|cauchy|laplace|kumaraswamy|beta|clayton|frank|joe|plackett|galambos|student|"
    r"independence|product|akash|shanker"
)


def concepts_named_in(words: str, subjects: tuple[Subject, ...]) -> list[Concept]:
    """The concepts that some prose names."""
    found, plain = [], words.lower().replace("’", "'")
    for subject in subjects:
        taken: list[tuple[int, int]] = []
        for concept in (concept for concept in CONCEPTS if concept.subject == subject):
            spans = [match.span() for match in re.finditer(concept.words, plain)]
            free = [s for s in spans if not any(s != t and s[0] < t[1] and t[0] < s[1] for t in taken)]
            if free:
                found.append(concept)
            taken += free
    return found


def _is_branch(call: Node) -> bool:
    """W₋₁ can hardly be anything but Lambert's function."""
    return call.text == "lambertw" and call.children[-1].kind == "negative" and len(call.children) == 2


def guessed_convention(tree: Node, words: str) -> str:
    """Why the reading of a special function or a decimal in a formula is a guess; empty if none is."""
    calls = {node.text for node in tree.walk() if node.kind == "call" and not _is_branch(node)}
    for name in sorted(calls & CONVENTIONS.keys()):
        if not re.search(CONVENTIONS[name], words):
            return f"nothing in the text confirms that {name} is meant"
    if any(node.text == "gamma" and node.children[1:] for node in tree.walk()):
        is_upper = "upper incomplete" in words or "lowergamma" in calls
        if "incomplete" not in words or (
            re.search("lower incomplete|regulari[sz]ed", words) and not is_upper
        ):
            return "Gamma(a, z) may not be the upper incomplete gamma function"
    decimals = (node.text for node in tree.walk() if node.kind == "number")
    return next((f"{text} may have been rounded" for text in decimals if len(text.partition(".")[2]) > 2), "")
