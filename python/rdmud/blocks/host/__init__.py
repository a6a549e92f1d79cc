"""What every block stands on: ports, buffers, tags, messages, and the calls of the scheduler."""

from . import levels, tags
from .block import (
    BUFFER_CHIPS,
    BUFFER_SYMBOLS,
    BYTE,
    INPUT_SAMPLES,
    SAMPLE,
    Block,
    Port,
    output_types,
    symbol_type,
)
from .composite import Composite
from .messages import to_message
from .worker import Call, Worker, from_worker
