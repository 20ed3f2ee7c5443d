"""Reading the results of popdyn.

>>> result = popdyn.open("sweep.h5")
>>> result["lyapunov/exponents"].sel(r=3, method="nearest")
"""

from popdyn._reading import ResultError, open

__all__ = ["ResultError", "open"]
__version__ = "1.0.1"
