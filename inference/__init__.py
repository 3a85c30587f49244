"""Estimators, intervals, goodness of fit and simulation studies, for any model that is handed in."""
