import contextlib
import time

import mpmath as mp
import pytest

from symcopula.symbolic.budget import OutOfTime, within


def spin(seconds=float("inf")):
    start = time.thread_time()
    while time.thread_time() - start < seconds:
        pass


def test_work_within_its_budget_gives_its_result_or_its_error():
    assert within(60, divmod, 7, 2) == (3, 1)
    with pytest.raises(ZeroDivisionError):
        within(60, divmod, 7, 0)


def test_work_that_swallows_the_interruption_and_ends_is_still_out_of_time():
    def swallowing():
        with contextlib.suppress(BaseException):
            mp.mp.prec += 100
            spin()
        return "half done"

    precision = mp.mp.prec
    with pytest.raises(OutOfTime):
        within(0.01, swallowing)
    assert mp.mp.prec == precision


def test_an_interruption_turned_into_another_error_is_out_of_time():
    def translating():
        try:
            spin()
        except BaseException:
            raise ValueError("no solution") from None

    with pytest.raises(OutOfTime):
        within(0.01, translating)


def test_work_that_ends_late_but_before_any_interruption_is_out_of_time():
    with pytest.raises(OutOfTime):
        within(0.001, spin, 0.002)


def test_an_outer_budget_passes_through_an_inner_one():
    def patient():
        with contextlib.suppress(OutOfTime):
            within(600, spin)
        return "the inner budget took it"

    with pytest.raises(OutOfTime, match=r"0\.01 s"):
        within(0.01, patient)
