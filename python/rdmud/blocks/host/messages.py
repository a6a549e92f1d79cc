"""Messages as PMT dictionaries."""

from typing import Any

import numpy as np
import pmt

_MOST_LONG = 2**31 - 1  # a PMT integer is a C long, which has 32 bits on some machines


def to_message(fields: dict[str, Any]) -> Any:
    """A PMT dictionary that pmt.to_python() turns back into `fields`, also after serialisation.

    The exception is an empty tuple, which cannot be deserialised and so becomes an empty list.
    """
    message = pmt.make_dict()
    for key, value in reversed(fields.items()):
        message = pmt.dict_add(message, pmt.intern(key), _to_pmt(value))
    return message


def _to_pmt(value: Any) -> Any:
    if isinstance(value, dict):
        return to_message(value)
    if isinstance(value, list) or (isinstance(value, tuple) and not value):
        vector = pmt.make_vector(len(value), pmt.PMT_NIL)
        for index, item in enumerate(value):
            pmt.vector_set(vector, index, _to_pmt(item))
        return vector
    if isinstance(value, tuple):
        return pmt.make_tuple(*map(_to_pmt, value))
    if isinstance(value, int) and value > _MOST_LONG:
        return pmt.from_uint64(value)
    if not isinstance(value, np.ndarray):
        return pmt.to_pmt(value)
    # pmt.to_python() reads no 64-bit integer vectors. Doubles hold counts exactly to 2^53.
    if value.dtype.itemsize == 8:
        return pmt.init_f64vector(len(value), value.astype(float).tolist())
    return pmt.init_s32vector(len(value), value.tolist())
