"""How large a design, and so a table for one, may be."""

MAX_USERS = 8192
MAX_CORRELATORS = 4096
MAX_CODE_LENGTH = 65536
MAX_CHIPS = 2**26  # users times code length
