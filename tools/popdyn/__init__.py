"""Running the studies of popdyn, and reading and drawing their results.

>>> result = popdyn.run("sweep.yaml", set={"time.end": 500})
>>> result["lyapunov/exponents"].sel(r=3, method="nearest")
>>> popdyn.plot(result, "sweep.pdf")
"""

from popdyn._plotting import plot
from popdyn._reading import ResultError, ResultWarning, open
from popdyn._running import RunError, StudyError, run

__all__ = ["ResultError", "ResultWarning", "RunError", "StudyError", "open", "plot", "run"]
__version__ = "1.3.0"
