"""Reading the results of popdyn."""

__version__ = "1.0.0"
