"""From correlator outputs to decisions. Importing a family's module registers its methods."""

from . import greedy
from .registry import METHODS, build, detect
from .settings import Settings

__all__ = ["METHODS", "Settings", "build", "detect", "greedy"]
