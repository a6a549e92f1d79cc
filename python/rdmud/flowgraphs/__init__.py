"""The flowgraphs that the rdmud command runs."""

from .. import blocks  # noqa: F401 (explains what is missing without GNU Radio)
