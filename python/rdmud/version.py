"""The one place that states the version; CMake and the wheel read it."""

__version__ = "0.3.0"
