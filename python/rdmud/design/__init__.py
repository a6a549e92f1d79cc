"""What transmitter and receiver agree on: codes, gains and the measurement matrix."""

from .design import Design, check_design, check_independent
from .model import Model
