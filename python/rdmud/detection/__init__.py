"""From correlator outputs to decisions. Importing a family's module registers its methods."""

# The order here is the order in which methods are listed.
from . import greedy, fitted, likelihood, framed, conventional  # noqa: I001
from .registry import METHODS, auto_threshold, build, detect
from .settings import Settings
