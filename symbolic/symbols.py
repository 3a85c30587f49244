"""The variables in which every formula is written."""

import sympy as sp

U = sp.Symbol("u", positive=True)  # F(x), in (0, 1)
V = sp.Symbol("v", positive=True)  # G(y), in (0, 1)
T = sp.Symbol("t", positive=True)  # argument of a generator or a Pickands function, in (0, 1)
W = sp.Symbol("w", positive=True)  # the level of a quantile, in (0, 1)
X = sp.Symbol("x", real=True)  # strength, and the argument of any margin
Y = sp.Symbol("y", real=True)  # stress
BETA = sp.Symbol("beta_C", real=True)  # a value of Blomqvist's beta
ORDER = sp.Symbol("order", positive=True, integer=True)  # the order of a moment
T1 = sp.Symbol("t_1", real=True)  # arguments of a generating function
T2 = sp.Symbol("t_2", real=True)

VARIABLES = (U, V, T, W, X, Y, BETA, ORDER, T1, T2)
