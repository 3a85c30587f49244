"""A printed number, judged to its printed digits."""

import re
from decimal import Decimal
from fractions import Fraction

import mpmath as mp

from ...claims.claim import Claim
from ...claims.values import DOUBLE_DIGITS, agree, is_computed_in_doubles, value_at
from ...reports.verdict import Counterexample, Verdict
from ..case import Case

_NUMBER = re.compile(r"[-+−]?([0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})([eE][-+−]?[0-9]{1,3})?")
_SPARE_DIGITS = 8


def check(claim: Claim) -> Verdict:
    """Compare the number with the quantity at the values that `at` gives."""
    case = Case(claim)
    if not _NUMBER.fullmatch(claim.statement):
        raise ValueError(f'value must be a number such as "0.6382", not {claim.statement!r}')
    if free := case.domain.free(case.truth):
        names = ", ".join(case.notation.renamings()[symbol] for symbol in free)
        raise ValueError(f"at gives no value for {names}; if the claim is for all values, use printed")
    return judge_digits(case, claim.statement)


def is_decimal(text: str) -> bool:
    """Whether this is a number with a decimal point, and so one that may have been rounded."""
    return "." in text and bool(_NUMBER.fullmatch(text))


def judge_digits(case: Case, text: str) -> Verdict:
    """The verdict on a number for a quantity whose arguments the claim has all fixed."""
    printed = PrintedNumber(text)
    point = next(case.domain.points(1, case.truth))
    digits = printed.digits + _SPARE_DIGITS
    true = value_at(case.truth, point, digits)
    if true is not None and (how := printed.match(true)):
        return Verdict("confirmed", f"{mp.nstr(true, printed.digits + 3)} {how} the printed digits", text)
    true = value_at(case.truth, point, 2 * digits)
    if true is None or printed.match(true):
        return Verdict(
            "undecided", "the true quantity has no value here that is stable at higher precision", text
        )
    if is_computed_in_doubles(case.truth) and agree(true, mp.mpf(str(printed.decimal)), DOUBLE_DIGITS):
        return Verdict("undecided", f"it agrees to the {DOUBLE_DIGITS} digits that we compute", text)
    found = Counterexample(case.describe(point, case.truth), text, mp.nstr(true, printed.digits + 3))
    return Verdict("refuted", "it is wrong in its printed digits", text, printed.corrected(true), found)


class PrintedNumber:
    """A decimal that stands for every value that is rounded or truncated to it."""

    def __init__(self, text: str) -> None:
        self.decimal = Decimal(text.replace("−", "-"))
        self.digits = len(self.decimal.as_tuple().digits)
        self.unit = Fraction(10) ** int(self.decimal.as_tuple().exponent)

    def match(self, true: mp.mpf) -> str:
        """How the true value gives these digits, in words; empty if it does not."""
        if mp.isinf(true):
            return ""
        value, printed = self._fraction(true), Fraction(self.decimal)
        if 2 * abs(value - printed) <= self.unit:
            return "rounds to"
        # Nobody truncates 0.9 to 0, nor 0.39 to 0.3, so only numbers of several digits may be truncated.
        return "is cut to" if self.digits > 1 and int(value / self.unit) * self.unit == printed else ""

    def corrected(self, true: mp.mpf) -> str:
        """The true value to the printed number of places, or to more if that would show under two digits."""
        if mp.isinf(true) or abs(self._fraction(true)) < 10 * self.unit:
            return str(mp.nstr(true, max(self.digits, 4)))
        return str(Decimal(f"{round(self._fraction(true) / self.unit)}e{self.decimal.as_tuple().exponent}"))

    def _fraction(self, true: mp.mpf) -> Fraction:
        """The value without its last computed digits, so that an exact 0.75 is not read as 0.74999…"""
        return Fraction(mp.nstr(true, self.digits + _SPARE_DIGITS - 2))
