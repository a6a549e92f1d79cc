import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

from support.captures import read


def write(path, source, size=8, kind=blocks.GR_FILE_FLOAT, cplx=True, detached=False, ratio=1):
    extras = pmt.to_pmt({"rx_freq": 915e6})
    sink = blocks.file_meta_sink(size, str(path), 2e6, ratio, kind, cplx, 700, extras, detached)
    top = gr.top_block()
    top.connect(source, sink)
    top.run()
    sink.close()
    return path


def tagged(values, *tags):
    made = [
        gr.python_to_tag({"offset": at, "key": pmt.intern(key), "value": value, "srcid": pmt.PMT_F})
        for at, key, value in tags
    ]
    return blocks.vector_source_c(values.tolist(), False, 1, made)


def time(seconds):
    return pmt.make_tuple(pmt.from_uint64(1_700_000_000), pmt.from_double(seconds))


@pytest.mark.parametrize("detached", [False, True])
def test_segments_gaps_and_rates(tmp_path, values, detached):
    source = tagged(
        values,
        (0, "rx_time", time(0.25)),
        (900, "note", pmt.intern("its header repeats a stale time")),
        (1800, "rx_time", time(0.25 + 1923 / 2e6)),
        (2600, "rx_rate", pmt.from_double(3e6)),
    )
    found = read(write(tmp_path / "a.bin", source, detached=detached))
    assert np.array_equal(found.samples, values) and not found.reader.warnings
    assert (found.capture.sample_rate, found.gaps, found.rates) == (2e6, {1800: 123}, {2600: 3e6})
    if detached:
        assert np.array_equal(read(tmp_path / "a.bin.hdr").samples, values)


@pytest.mark.parametrize("cplx", [False, True])
def test_pairs_of_shorts(tmp_path, values, cplx):
    source = blocks.vector_source_s((values.view("f4") * 2**15).astype(int).tolist(), False, 2)
    path = write(tmp_path / "a", source, 4, blocks.GR_FILE_SHORT, cplx)
    assert np.array_equal(read(path).samples, values)


@pytest.mark.parametrize("detached", [False, True])
def test_a_sink_that_was_killed(tmp_path, values, detached):
    path = write(tmp_path / "a", tagged(values), detached=detached)
    headers = tmp_path / "a.hdr" if detached else path
    before, key, after = headers.read_bytes().rpartition(b"bytes\x0b")
    headers.write_bytes(before + key + bytes(8) + after[8:])
    found = read(path)
    assert np.array_equal(found.samples, values) and "unfinished" in found.reader.warnings[0]


def test_a_damaged_header_ends_the_reading(tmp_path, values):
    path = write(tmp_path / "a", tagged(values))
    path.write_bytes(b"rx_rare".join(path.read_bytes().rsplit(b"rx_rate", 1)))
    found = read(path)
    assert np.array_equal(found.samples, values[:2800]) and "damaged" in found.reader.warnings[0]


def test_real_samples_are_refused(tmp_path):
    with pytest.raises(ValueError, match="real or vectors"):
        read(write(tmp_path / "a", blocks.vector_source_f([1.0] * 8), 4, cplx=False))


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize(("ratio", "count"), [(0.5, 3000), (0.4, 3000), (3, 3000), (0.25, 1000)])
def test_a_stored_rate_that_the_time_stamps_contradict(tmp_path, values, ratio, count, detached):
    found = read(write(tmp_path / "a", tagged(values[:count]), detached=detached, ratio=ratio))
    assert (found.capture.sample_rate, found.gaps) == (2e6 * ratio, {})
    (warning,) = found.reader.warnings
    assert "2000000 Hz" in warning and f"{2e6 * ratio:.0f} Hz" in warning
