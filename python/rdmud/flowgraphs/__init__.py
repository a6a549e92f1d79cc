"""The flowgraphs that the rdmud command runs."""

from .. import blocks  # explains what is missing without GNU Radio
