"""From correlator outputs to decisions. Importing a family's module registers its methods."""

# The order here is the order in which methods are listed.
from . import greedy, fitted, likelihood, framed, conventional  # noqa: F401, I001
from .registry import METHODS, auto_threshold, build, detect
from .settings import Settings

__all__ = ["METHODS", "Settings", "auto_threshold", "build", "detect"]
