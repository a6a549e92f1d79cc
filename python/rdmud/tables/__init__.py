"""Users' tables of codes, matrices and gains.

The reader is frozen: it takes the forms in docs/tables.md, and is to make no new guess.
"""

from .opening import read_table
