"""The design file. It holds the arrays, not a recipe that a later release might alter."""

import base64
import re
from typing import Any

import numpy as np

from .. import checks
from ..files.text import FilePath, check_format, existing_file, read_pieces
from ..signals.modulation import BPSK, Modulation, check_modulation
from .arguments import CUSTOM, Parts, check_correlators, checked_gains
from .model import complex_rows, real_rows
from .signatures import Signatures, check_sizes
from .subspace import ComplexSubspaceSignatures, SubspaceSignatures
from .tones import Tones, check_room

FORMAT = "gr-rdmud design"
# Version 2 adds the filters, and 3 the points, complex signatures and tones. A design is written in
# the earliest version that can hold it.
VERSION = 3

_SIZES = ("users", "correlators", "code_length")
_SIZE = re.compile(rf'"({"|".join(_SIZES)})"\s*:\s*(\d{{1,20}})(?:\.0*)?\s*[,}}]')
_SMALL = 2**24  # bytes that are quick to parse, whatever they hold


def _encoded(values: np.ndarray, dtype: str) -> str:
    return base64.b64encode(values.astype(dtype).tobytes()).decode()


def _decoded(document: dict[str, Any], key: str, dtype: str, shape: tuple[int, int]) -> np.ndarray:
    try:
        data = base64.b64decode(document[key], validate=True)
        values = np.frombuffer(data, dtype).reshape(shape)
    except (KeyError, TypeError, ValueError):
        raise ValueError(f"{key} is missing, truncated or not of shape {shape}") from None
    return checks.finite(key, values)


def to_document(parts: Parts) -> dict[str, Any]:
    signatures, matrix, gains, names, filters, modulation, tones = parts
    arrays: dict[str, Any] = (
        {} if filters is None else {"filters": _encoded(complex_rows(filters), "<c16")}
    )
    if signatures.binary:
        arrays["code_bits"] = _encoded(np.packbits(signatures.table < 0, axis=1), "u1")
    elif filters is None or not isinstance(signatures, SubspaceSignatures):
        arrays["signatures"] = _encoded(signatures.table, "<f8")
    version = 1 if filters is None else 2
    if signatures.is_complex or not modulation.is_bpsk:
        version = 3
        arrays["points"] = [[point.real, point.imag] for point in modulation.points]
        arrays["complex_signatures"] = signatures.is_complex
    if tones:
        arrays |= {
            "max_delay": tones.max_delay,
            "first_tone": tones.first,
            "tone_spacing": tones.spacing,
        }
    return {
        "format": FORMAT,
        "version": version,
        "users": signatures.users,
        "correlators": len(matrix),
        "code_length": signatures.length,
        "codes_name": names[0],
        "matrix_name": names[1],
        "gains": gains.tolist(),
        "matrix": _encoded(matrix, "<c16"),
        **arrays,
    }


def check_file_size(path: FilePath) -> None:
    """Finds the sizes without parsing, so that no array past them is ever read."""
    sizes: dict[str, int] = {}
    text = ""
    for piece in read_pieces(path):
        text = text[-100:] + piece
        if '"' in text:
            sizes |= {key: int(size) for key, size in _SIZE.findall(text)}
        if len(sizes) == len(_SIZES):
            break
    else:
        existing_file(path, _SMALL)
        return
    users, correlators, length = (sizes[key] for key in _SIZES)
    with checks.about(path):
        check_sizes(users, length)
        check_correlators(correlators, users)
    # In UTF-32, base64 takes under 6 bytes for each byte of the arrays.
    existing_file(path, 6 * (8 * users * length + 16 * correlators * (users + length)) + _SMALL)


def from_document(document: Any) -> Parts:
    check_format(document, FORMAT, VERSION)
    users, correlators, length = (checks.integer(key, document.get(key), 1) for key in _SIZES)
    check_sizes(users, length)
    check_correlators(correlators, users)
    matrix = _decoded(document, "matrix", "<c16", (correlators, users))
    _check_norms("matrix", matrix.T)
    filters, modulation, is_complex = None, BPSK, False
    if document["version"] > 2:
        modulation = _modulation(document.get("points"))
        is_complex = checks.flag("complex_signatures", document.get("complex_signatures"))
    if (
        document["version"] == 2
        or is_complex
        or (document["version"] > 2 and "filters" in document)
    ):
        filters = real_rows(_decoded(document, "filters", "<c16", (correlators, length)))
    if is_complex and filters is not None:
        signatures: Signatures = ComplexSubspaceSignatures(matrix, filters)
    elif "signatures" in document:
        signatures = Signatures(_decoded(document, "signatures", "<f8", (users, length)))
        _check_norms("signatures", signatures.table)
    elif filters is None or "code_bits" in document:
        packed = _decoded(document, "code_bits", "u1", (users, -(-length // 8)))
        signatures = Signatures.from_bits(np.unpackbits(packed, axis=1, count=length))
    else:
        signatures = SubspaceSignatures(matrix, filters)
    if filters is not None:
        _check_filters(filters, signatures, matrix)
    gains = checked_gains(checks.array("gains", document.get("gains"), "iuf"), users)
    names = (_name(document.get("codes_name")), _name(document.get("matrix_name")))
    tones = _tones(document, signatures) if "max_delay" in document else None
    return Parts(signatures, matrix, gains, names, filters, modulation, tones)


def _tones(document: dict[str, Any], signatures: Signatures) -> Tones:
    if not isinstance(signatures, ComplexSubspaceSignatures):
        raise ValueError("the file is damaged: it has a max_delay, but no complex signatures")
    filters, length = complex_rows(signatures.filters), signatures.length
    tones = Tones(
        checks.integer("first_tone", document.get("first_tone"), -(length // 2), length // 2),
        checks.integer("tone_spacing", document.get("tone_spacing"), 1, length // len(filters)),
        len(filters),
        length,
        checks.integer("max_delay", document["max_delay"], 1, length),
    )
    check_room(tones.count, length, tones.max_delay)
    if not np.allclose(filters, tones.filters):
        raise ValueError("the file is damaged: its filters are not its tones")
    return tones


def _modulation(stored: Any) -> Modulation:
    pairs = checks.array("points", stored, "iuf")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError(f"points must be pairs of numbers, got {checks.show(stored)}")
    return check_modulation(complex_rows(checks.finite("points", pairs).T)[0])


def _name(value: Any) -> str:
    """The arrays define the design, so an odd name is no reason to refuse the file."""
    name = value.strip() if isinstance(value, str) else ""
    return name if re.fullmatch("[a-z]{1,20}", name) else CUSTOM


def _check_norms(key: str, rows: np.ndarray) -> None:
    peaks = np.abs(rows).max(axis=1)
    bad = np.flatnonzero((peaks < 1e-6) | (peaks > 1e6))
    if bad.size:
        raise ValueError(f"{key} is damaged: user {bad[0]}'s values reach {peaks[bad[0]]:g}")


def _check_filters(filters: np.ndarray, signatures: Signatures, matrix: np.ndarray) -> None:
    bounded = np.abs(filters).max() < 1e9  # so that their products cannot overflow
    if not (bounded and np.allclose(signatures.correlate(filters), real_rows(matrix), atol=1e-5)):
        raise ValueError(
            "the file is damaged: its filters, applied to its signatures, do not give its matrix"
        )
