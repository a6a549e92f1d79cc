import pytest

LINK = ["-N", 300, "-M", 24, "-L", 127]


@pytest.mark.parametrize("codes", [["subspace"], ["random", "--allow-dependent"]])
def test_more_users_than_chips_are_recorded_and_decoded(rdmud, decoded, tmp_path, codes):
    meta, flags = tmp_path / "link.sigmf-meta", [*LINK, "--codes", *codes]
    rdmud("record", meta, "--symbols", 1500, *flags)
    raw = tmp_path / "raw.cf32"
    raw.write_bytes(meta.with_suffix(".sigmf-data").read_bytes())
    # Another M changes the receiver's bank, and not what it takes to have been sent.
    for given in ([meta], [meta, *flags], [meta, "-M", 30], [raw, "--sample-rate", "4M", *flags]):
        result = decoded(*given, "--method", "search")
        assert result["symbols"] > 1000 and not result["symbol_errors"] and not result["warnings"]
