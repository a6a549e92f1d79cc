import json

import numpy as np
import pytest
from gnuradio import rdmud

from support import plain
from support.data import ROOT

ARRAYS = ("signatures", "matrix", "gains", "filters")


@pytest.mark.parametrize("binary", [True, False])
def test_a_saved_design_comes_back_exactly(binary, tmp_path):
    waveforms = np.random.default_rng(0).normal(size=(5, 9))
    design = plain.random_design(3) if binary else rdmud.Design(codes=waveforms)
    design.save(tmp_path / "design.json")
    loaded = rdmud.Design.load(tmp_path / "design.json")
    for name in ARRAYS:
        np.testing.assert_array_equal(getattr(loaded, name), getattr(design, name))
    assert str(loaded) == str(design)


def test_a_version_1_file_opens():
    loaded = rdmud.Design.load(ROOT / "tests/stored/design-v1.json")
    expected = rdmud.Design(6, 3, code_length=31, gains=[1, -1, 2, 0.5, 1, 1])
    for name in ARRAYS:
        np.testing.assert_allclose(getattr(loaded, name), getattr(expected, name), atol=1e-12)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "version 4 .* upgrade"),
        ({"version": 2}, "filters is missing"),
        ({"format": "other"}, "not a gr-rdmud design"),
        ({"users": 10**9}, "users must be"),
        ({"matrix": "AAAA"}, "matrix is missing, truncated"),
        ({"code_bits": None}, "code_bits is missing"),
        ({"gains": [0] * 20}, "gains must not be zero"),
    ],
)
def test_damage_is_named(small, tmp_path, change, message):
    path = tmp_path / "design.json"
    small.save(path)
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(ValueError, match=f"design.json: .*{message}"):
        rdmud.Design.load(path)


def test_truncated_and_resaved_files(small, tmp_path):
    path = tmp_path / "design.json"
    small.save(path)
    text = path.read_text()
    path.write_text(text.replace("\n", "\r\n"), "utf-16")
    np.testing.assert_array_equal(rdmud.Design.load(path).matrix, small.matrix)
    path.write_text(text[:300])
    with pytest.raises(ValueError, match="truncated"):
        rdmud.Design.load(path)
    with pytest.raises(ValueError, match="cannot write"):
        small.save(tmp_path / "absent" / "design.json")
