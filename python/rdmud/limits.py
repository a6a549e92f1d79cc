"""How large a design, and so a table for one, may be; and how many antennas."""

MAX_USERS = 8192
MAX_CORRELATORS = 4096
MAX_CODE_LENGTH = 65536
MAX_CHIPS = 2**26  # users times code length
MAX_ANTENNAS = 16  # twice what four B210s have
