"""Estimators, intervals, goodness of fit and simulation studies, for any model that is handed in."""


class FitWarning(UserWarning):
    """A fit has no estimate, or no interval that can be trusted."""
