"""The quantities that papers name: their words, their symbols, and their formulas in our names.

In a formula, @ stands for the margin's role, X for its variable, and LOW and HIGH for the ends of its
support. Where authors differ, there is a formula for each usage.
"""

import re
from dataclasses import dataclass
from typing import Literal

Subject = Literal["margin", "copula", "model"]

_USAGES = {
    "incomplete moment": ("lower incomplete moment", "upper incomplete moment"),
    "skewness": ("skewness", "square of the skewness"),
    "kurtosis": ("kurtosis", "excess kurtosis"),
    "Pickands function": tuple(f"Pickands function of log {level}/log uv" for level in "vu"),
    "survival copula": ("survival copula", "copula's joint survival function"),
    "derivative of the copula in u": tuple(f"derivative of the copula in {level}" for level in "uv"),
    "derivative of the copula in v": tuple(f"derivative of the copula in {level}" for level in "vu"),
    "reliability": ("reliability P(Y < X)", "reliability P(X < Y)"),
    "reliability of a system": tuple(f"reliability of a system with strengths {letter}" for letter in "XY"),
}


@dataclass(frozen=True)
class Concept:
    """A quantity that papers name. `words`, `usual` and `certain` are regular expressions.

    `usual` matches the symbols that suggest it, and `certain` those that need no words to confirm it.
    `variables` are ours, one for each argument; the first `indices` of them are printed as a subscript.
    """

    name: str
    subject: Subject
    words: str
    usual: str
    certain: str
    variables: tuple[str, ...]
    formulas: tuple[str, ...]
    indices: int = 0

    @property
    def usages(self) -> tuple[str, ...]:
        """What a reading calls each of several formulas."""
        return _USAGES.get(self.name, ())

    def suits(self, symbol: str) -> bool:
        return bool(re.fullmatch(self.usual, symbol)) or self.is_certain(symbol)

    def is_certain(self, symbol: str) -> bool:
        return bool(re.fullmatch(self.certain, symbol))


def _table(subject: Subject, *rows: tuple[str, ...]) -> list[Concept]:
    concepts = []
    for name, words, usual, certain, own, *formulas in rows:
        variables = tuple(own.replace("_:", "").split())
        concepts.append(
            Concept(name, subject, words, usual, certain, variables, (*formulas,), own.count("_:"))
        )
    return concepts


def _mean_of(function: str, low: str = "LOW", high: str = "HIGH") -> str:
    return f"integral({function}*@.pdf, X, {low}, {high})"


def _raw(order: int | str) -> str:
    return f"subs(@.moment, order, {order})"


def _up_to(end: str) -> str:
    """The part of the mean that lies below `end`."""
    return f"integral(z*subs(@.pdf, X, z), z, LOW, {end})"


# A subscript, such as the name of the variable or of the family; but no accent.
_S = r"(?:_(?!hat|tilde|bar|star|vee|wedge|prime|inverse|dot)[A-Za-z0-9]+)?"
_BAR = rf"[FG]{_S}_bar"
_THIRD = f"({_raw(3)} - 3*@.mean*{_raw(2)} + 2*@.mean^3)"
_FOURTH = f"({_raw(4)} - 4*@.mean*{_raw(3)} + 6*@.mean^2*{_raw(2)} - 3*@.mean^4)"
_SKEWNESS, _KURTOSIS = f"{_THIRD}/@.variance^(3/2)", f"{_FOURTH}/@.variance^2"
_MEDIAN = "subs(@.quantile, w, 1/2)"
_LORENZ = f"{_up_to('@.quantile')}/@.mean"
_POWERED = "integral(@.pdf^entropy_order, X, LOW, HIGH)"
_CDF = r"distribution function|\bc\.? ?d\.? ?f|(?<![.\w])d\.f\b|cumulative (?:distribution|density|prob\w+)"
_PDF = r"(?<!cumulative )densit|\bp\.? ?d\.? ?f"
_SF = r"surviv\w+|reliability function|\bsf\b|tail function"
_HAZARD = r"hazard|failure rate|\bh(?:r|f|rf)\b|force of mortality"
_LIFE = r"residual life|\bm\.?r\.?l|mean excess|life expectancy|remaining life"
_MGF = r"moment[- ]generating|\bm\.?g\.?f"

# A row: name, words, usual symbols, certain symbols, variables ("_:" marks a subscript), formulas.
# More particular concepts come first: the words that they match are not offered to the later ones.
CONCEPTS = [
    *_table(
        "margin",
        (
            "density of an order statistic",
            "order statistic",
            rf"[fg]{_S}",
            "",
            "_:order_r _:order_n X",
            "@.order_pdf",
        ),
        (
            "distribution function of an order statistic",
            "order statistic",
            rf"[FG]{_S}",
            "",
            "_:order_r _:order_n X",
            "@.order_cdf",
        ),
        (
            "cumulative hazard",
            rf"(?:cumulative|integrated) (?:{_HAZARD})|\bchr?f\b",
            rf"(?:H|Lambda){_S}",
            "",
            "X",
            "@.cumulative_hazard",
        ),
        (
            "reversed hazard rate",
            rf"reversed?[- ](?:{_HAZARD})|\brhrf?\b",
            rf"(?:r|tau|rh|phi|lambda){_S}|h_r\w*",
            "",
            "X",
            "@.pdf/@.cdf",
        ),
        ("hazard rate", _HAZARD, rf"(?:h|r|lambda|z|hr|hrf|H){_S}", "", "X", "@.hazard"),
        ("mean residual life", _LIFE, rf"(?:m|mu|e|M|MRL|mrl|r){_S}", "MRL|mrl", "X", "@.residual_life"),
        (
            "mean inactivity time",
            "inactivity time|mean past life|mean waiting time",
            rf"(?:m|mu|M|MIT){_S}",
            "MIT",
            "X",
            "integral(subs(@.cdf, X, z), z, LOW, X)/@.cdf",
        ),
        ("odds function", "odds function", rf"O{_S}", "", "X", "@.cdf/@.sf"),
        ("Mills ratio", "mills?'?s?'? ratio", rf"[mM]{_S}", "", "X", "@.sf/@.pdf"),
        ("moment generating function", _MGF, rf"[Mm]{_S}", "M_[XYT]", "t_1", "@.mgf"),
        (
            "cumulant generating function",
            "cumulant[- ]generating",
            rf"(?:K|kappa){_S}",
            "",
            "t_1",
            "log(@.mgf)",
        ),
        (
            "Laplace transform",
            "laplace[- ](?:stieltjes )?transform",
            rf"L{_S}",
            "",
            "t_1",
            "subs(@.mgf, t_1, -t_1)",
        ),
        (
            "quantile function",
            r"quantile|percentile|percent point|inverse (?:c\.?d\.?f|distribution|cumulative)"
            "|value[- ]at[- ]risk",
            rf"(?:Q|q|VaR){_S}|G",
            rf"[FG]{_S}_inverse",
            "w",
            "@.quantile",
        ),
        (
            "quantile",
            "quantile|percentile|value[- ]at[- ]risk",
            "(?:x|t|y|Q|q|xi|VaR)_(?:[pquw]|alpha|gamma)",
            "",
            "_:w",
            "@.quantile",
        ),
        ("Lorenz curve", "lorenz", rf"L{_S}", "", "w", _LORENZ),
        ("Bonferroni curve", "bonferroni", rf"B{_S}", "", "w", f"{_LORENZ}/w"),
        (
            "Rényi entropy",
            r"r.{0,3}nyi'?s?(?: entrop\w+)?",
            rf"(?:I|H|T|R|E|RE|J){_S}",
            "",
            "entropy_order",
            f"log({_POWERED})/(1 - entropy_order)",
        ),
        (
            "Tsallis entropy",
            r"tsallis(?: entrop\w+)?",
            rf"(?:I|H|T|S){_S}",
            "",
            "entropy_order",
            f"(1 - {_POWERED})/(entropy_order - 1)",
        ),
        ("Shannon entropy", "entrop", rf"(?:H|h|S|I|eta){_S}", "", "", "@.entropy"),
        (
            "incomplete moment",
            "incomplete moment",
            r"(?:m|T|J|phi|varphi|mu|M|I)_\w+",
            "",
            "_:order X",
            "integral(z^order*subs(@.pdf, X, z), z, LOW, X)",
            "integral(z^order*subs(@.pdf, X, z), z, X, HIGH)",
        ),
        (
            "central moment",
            r"(?<!non-)(?<!non)central moment|moments? about (?:the |its )?mean",
            r"mu_(?:\d|[rknms])",
            "",
            "_:order",
            _mean_of("(X - @.mean)^order"),
        ),
        (
            "raw moment",
            "moment",
            r"(?:mu|m|M|alpha)_(?:\d|[rknms])(?:_prime)?",
            r"mu_(?:\d|[rknmsj])_prime",
            "_:order",
            "@.moment",
        ),
        (
            "mean deviation about the mean",
            "mean deviations? (?:about|from) (?:the )?mean",
            "delta_1",
            "",
            "",
            f"2*(@.mean*subs(@.cdf, X, @.mean) - {_up_to('@.mean')})",
        ),
        (
            "mean deviation about the median",
            "(?:about|from) (?:the )?(?:mean and (?:the )?)?median",
            "delta_2",
            "",
            "",
            f"@.mean - 2*{_up_to(_MEDIAN)}",
        ),
        (
            "coefficient of variation",
            "coefficients? of variation",
            "CV|cv|gamma|nu",
            "CV",
            "",
            "sqrt(@.variance)/@.mean",
        ),
        (
            "index of dispersion",
            "index of dispersion|dispersion index",
            "gamma|DI|ID",
            "",
            "",
            "@.variance/@.mean",
        ),
        (
            "skewness",
            "skewness",
            "gamma_1|beta_1|alpha_3|S|S_k|SK|CS|Sk",
            "[Ss]kew(?:ness)?",
            "",
            _SKEWNESS,
            f"({_SKEWNESS})^2",
        ),
        (
            "kurtosis",
            "kurtosis",
            "gamma_2|beta_2|alpha_4|K|K_u|CK|Ku|kappa",
            "[Kk]urt(?:osis)?",
            "",
            _KURTOSIS,
            f"{_KURTOSIS} - 3",
        ),
        ("variance", "variance", "mu_2|V", "[Vv]ariance|Var", "", "@.variance"),
        (
            "standard deviation",
            "standard deviation|variance",
            "sigma(?:_[XYxy])?|SD",
            "",
            "",
            "sqrt(@.variance)",
        ),
        ("median", "median", "M|m|m_[en]|M_[de]|Me|Md|Med", "[Mm]edian", "", _MEDIAN),
        ("mean", r"\bmean\b|expected value|expectation", "mu(?:_[XYxy1])?|m|MTTF", "[Mm]ean", "", "@.mean"),
        ("survival function", _SF, rf"[SR]{_S}|s", _BAR, "X", "@.sf"),
        ("distribution function", _CDF, rf"[FGH]{_S}|CDF", rf"F{_S}", "X", "@.cdf"),
        ("density", _PDF, rf"[fghp]{_S}|PDF", rf"f{_S}", "X", "@.pdf"),
    ),
    *_table(
        "copula",
        (
            "Kendall's distribution function",
            "kendall'?s? (?:distribution|function)",
            rf"K{_S}",
            "",
            "t",
            "t - copula.generator/diff(copula.generator, t)",
        ),
        ("Kendall's tau", "kendall", "rho_tau", rf"tau{_S}", "", "copula.kendall"),
        (
            "Spearman's footrule",
            "footrule",
            rf"(?:phi|psi|delta){_S}",
            "",
            "",
            "6*integral(subs(copula.cdf, v, u), u, 0, 1) - 2",
        ),
        ("Spearman's rho", "spearman", rf"rho{_S}", "rho_[Ss]", "", "copula.spearman"),
        ("Blomqvist's beta", "blomqvist|medial", rf"beta{_S}", "", "", "copula.blomqvist"),
        (
            "asymptotic standard deviation of the sample's beta",
            "variance",
            r"sigma_beta\w*",
            "",
            "",
            "sqrt(copula.blomqvist_variance)",
        ),
        (
            "Gini's gamma",
            "gini",
            rf"gamma{_S}",
            "",
            "",
            "4*integral(subs(copula.cdf, v, u) + subs(copula.cdf, v, 1 - u), u, 0, 1) - 2",
        ),
        (
            "coefficient of lower tail dependence",
            "lower[- ]tail|tail[- ]dependence",
            "(?:tau|chi)_[Ll]",
            "lambda_(?:[Ll]|ell|lower)",
            "",
            "copula.lower_tail",
        ),
        (
            "coefficient of upper tail dependence",
            "upper[- ]tail|tail[- ]dependence",
            "(?:tau|chi)_[Uu]|chi",
            "lambda_(?:[Uu]|upper)",
            "",
            "copula.upper_tail",
        ),
        ("diagonal section", "diagonal", rf"delta{_S}", "", "u", "subs(copula.cdf, v, u)"),
        (
            "Pickands function",
            "pickands|dependence function",
            rf"A{_S}",
            "",
            "t",
            "-log(subs(copula.cdf, u, exp(t - 1), v, exp(-t)))",
            "-log(subs(copula.cdf, u, exp(-t), v, exp(t - 1)))",
        ),
        ("inverse generator", "inverse", "", rf"(?:phi|psi){_S}_inverse", "t"),
        (
            "generator",
            "generator|archimedean",
            rf"(?:phi|psi|Phi|Psi|eta|g){_S}",
            "",
            "t",
            "copula.generator",
        ),
        (
            "survival copula",
            "survival copula",
            rf"C{_S}_(?:hat|bar|tilde)",
            "",
            "u v",
            "subs(copula.sf, u, 1 - u, v, 1 - v)",
            "copula.sf",
        ),
        (
            "derivative of the copula in u",
            "conditional|h-function",
            "h|h_1|C_u|C_(?:21|VU|vu)",
            "C_1(?:_dot)?",
            "u v",
            "copula.conditional_cdf",
            "copula.conditional_cdf_given_v",
        ),
        (
            "derivative of the copula in v",
            "conditional|h-function",
            "h_2|C_v|C_(?:12|UV|uv)",
            "C_2(?:_dot)?",
            "u v",
            "copula.conditional_cdf_given_v",
            "copula.conditional_cdf",
        ),
        ("density of the copula", _PDF, "", rf"c{_S}", "u v", "copula.pdf"),
        ("copula", "copula", "", rf"C{_S}", "u v", "copula.cdf"),
    ),
    *_table(
        "model",
        ("hazard of X given Y > y", _HAZARD, "(?:h|r|eta|lambda)_[1xX]", "", "x y", "hazard_x"),
        ("hazard of Y given X > x", _HAZARD, "(?:h|r|eta|lambda)_[2yY]", "", "x y", "hazard_y"),
        ("bivariate hazard rate", _HAZARD, "(?:h|r|lambda)(?:_XY)?", "", "x y", "hazard"),
        ("mean residual life of X", _LIFE, "(?:m|r|mu|e)_[1xX]", "", "x y", "residual_life_x"),
        ("mean residual life of Y", _LIFE, "(?:m|r|mu|e)_[2yY]", "", "x y", "residual_life_y"),
        (
            "local dependence function",
            "local dependence",
            rf"(?:gamma|r|eta|delta){_S}",
            "",
            "x y",
            "local_dependence",
        ),
        ("joint moment generating function", _MGF, "", rf"M{_S}", "t_1 t_2", "mgf"),
        ("joint survival function", _SF, rf"[SR]{_S}", rf"[FH]{_S}_bar|S{_S}", "x y", "sf"),
        ("joint distribution function", _CDF, rf"[HG]{_S}", rf"F{_S}", "x y", "cdf"),
        ("joint density", _PDF, rf"[hg]{_S}", rf"f{_S}", "x y", "pdf"),
        ("mean time to failure", "time to failure", "MTTF", "", "", "mttf"),
        ("correlation", "pearson|correlation", "rho(?:_XY)?|r", "", "", "correlation"),
        (
            "reliability",
            "reliability|stress",
            "R(?:_theta)?",
            "",
            "",
            "reliability",
            "1 - reliability - tie_probability",
        ),
    ),
]
# It is recognised by its subscript alone, so it is not among the concepts that prose can name.
OF_A_SYSTEM = Concept(
    "reliability of a system",
    "model",
    r"multi-?\s?component|out[- ]of|\bsystem|\bcomponents\b",
    r"R_(?!.*(?:hat|tilde|bar|star|prime))\w+",
    "",
    ("system_s", "system_k"),
    ("system.reliability", "system.exchanged_reliability"),
    2,
)
BY_NAME = {concept.name: concept for concept in CONCEPTS}
