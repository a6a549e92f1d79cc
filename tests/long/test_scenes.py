"""The receiver is no worse than release 0.2.0 was."""

import json
import math

import pytest

from support.data import ROOT
from support.scenes import SCENES

RELEASED = json.loads((ROOT / "tests/stored/scenes-0.2.0.json").read_text())


def _by_symbols_right(figures):
    """In a fade, that release drops symbols that are now decided. A dropped one is not right."""
    if "wrong in fading" not in figures:
        return figures
    return figures | {
        "wrong in fading": figures["wrong in fading"] + figures["undelivered in fading"]
    }


@pytest.mark.parametrize("scene", SCENES)
def test_no_figure_is_worse(scene):
    """Both saw the same noise, so one deviation of a count is room enough."""
    figures, released = (_by_symbols_right(own) for own in (scene(), RELEASED[scene.__name__]))
    assert figures.keys() == released.keys()
    for name, figure in figures.items():
        assert figure <= released[name] + math.sqrt(released[name]), name
