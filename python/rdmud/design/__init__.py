"""What transmitter and receiver agree on: codes, gains and the measurement matrix."""

from .design import Design, check_design
from .model import Model

__all__ = ["Design", "Model", "check_design"]
