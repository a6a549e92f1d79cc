"""Recordings of a fixed set of users."""

import json

import numpy as np
import pytest
from gnuradio.rdmud import Design


def test_the_users_are_sent_and_stored_and_decode_needs_no_flags(rdmud, decoded, tmp_path):
    meta = tmp_path / "node.sigmf-meta"
    rdmud("record", meta, "--carries", "3,17", "--symbols", 200)
    assert json.loads(meta.read_text())["global"]["rdmud:link"]["active"] == [3, 17]
    samples = np.fromfile(meta.with_suffix(".sigmf-data"), np.complex64)
    chips = samples.real[24::4][: 199 * 1023].reshape(199, 1023)
    levels = np.abs(chips @ Design().waveforms.T).mean(axis=0)
    assert np.flatnonzero(levels > levels.max() / 4).tolist() == [3, 17]
    result = decoded(meta)
    assert result["symbols"] > 100 and (result["symbol_errors"], result["warnings"]) == (0, [])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["3,100"], "--carries must be a whole number from 0 to 99, got 100"),
        (["3,3"], "--carries '3,3' names a user twice"),
        (["3;4"], "--carries '3;4' must be user numbers"),
        (["3", "-K", "2"], "--carries '3' or -K 2, not both"),
    ],
)
def test_mistakes_are_named_and_write_nothing(rdmud, tmp_path, flags, message):
    assert message in rdmud("record", tmp_path / "node", "--carries", *flags, status=2).stderr
    assert not list(tmp_path.iterdir())
