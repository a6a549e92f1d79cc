"""What our GRC block files call while a flowgraph is being edited.

GRC evaluates a block's expressions on every edit, and `locals()` there holds its parameters. A
check gives the type of a hidden parameter, because GRC shows what such an expression raises.
"""

from .designs import check_design, design, find_design
from .functions import is_own, method_code
from .methods import check_detector, check_packet_sink, check_receiver
from .paths import file_code, located
from .ports import antennas, are_spare, is_vector, streams, vlen
