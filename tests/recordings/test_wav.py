import struct

import numpy as np
import pytest
import scipy.io.wavfile
from gnuradio import blocks, gr

from support.captures import chunk, read, wav

AUXI = chunk(b"auxi", bytes(32) + (915_000_000).to_bytes(4, "little") + bytes(128))
XML = chunk(b"auxi", '<?xml version="1.0"?><SDR-XML-Root/>'.encode("utf-16-le"))


def pcm(values, bits):
    rails = (values.view("f4") * 2 ** (bits - 1)).astype(int).tolist()
    return b"".join(rail.to_bytes(bits // 8, "little", signed=True) for rail in rails)


@pytest.mark.parametrize(
    ("kind", "scale", "zero"),
    [("u1", 128, 128), ("i2", 2**15, 0), ("i4", 2**31, 0), ("f4", 1, 0), ("f8", 1, 0)],
)
def test_scipys_files(tmp_path, values, kind, scale, zero):
    rails = (values.view("f4").reshape(-1, 2) * scale + zero).astype(kind)
    scipy.io.wavfile.write(tmp_path / "a.wav", 2048000, rails)
    found = read(tmp_path / "a.wav")
    assert np.array_equal(found.samples, values) and not found.reader.warnings
    assert found.capture.sample_rate == 2048000


@pytest.mark.parametrize("container", ["WAV", "RF64"])
@pytest.mark.parametrize("kind", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_gnu_radios_files(tmp_path, values, container, kind):
    formats = (getattr(blocks, f"FORMAT_{name}") for name in (container, kind))
    top, sink = gr.top_block(), blocks.wavfile_sink(str(tmp_path / "a"), 2, 4000000, *formats)
    for port, rail in enumerate((values.real, values.imag)):
        top.connect(blocks.vector_source_f(rail.tolist()), (sink, port))
    top.run()
    sink.close()
    found = read(tmp_path / "a")
    assert found.capture.sample_rate == 4e6 and not found.reader.warnings
    np.testing.assert_allclose(found.samples, values, atol=0.012 if kind == "PCM_U8" else 5e-5)


@pytest.mark.parametrize("bits", [16, 24])
@pytest.mark.parametrize(
    "form",
    [
        {"before": AUXI},
        {"before": chunk(b"JUNK", b"odd"), "after": AUXI},
        {"before": XML, "after": chunk(b"LIST", b"INFO"), "rf64": True},
        {"extensible": True},
        {"size": 2**32 - 1},
    ],
)
def test_only_the_samples_are_read(tmp_path, values, bits, form):
    (tmp_path / "a.wav").write_bytes(wav(pcm(values, bits), bits, **form))
    found = read(tmp_path / "a.wav")
    assert np.array_equal(found.samples, values) and not found.reader.warnings


@pytest.mark.parametrize(
    ("form", "warning"),
    [
        ({"size": 0}, "read to its end"),
        ({"size": 0, "rf64": True}, "read to its end"),
        ({"size": 1004}, "read to its end"),  # as 2**32 + 1004 wraps, in the middle of a sample
        ({"size": 60000}, "looks truncated"),
    ],
)
def test_a_wrong_size_loses_no_samples(tmp_path, values, form, warning):
    (tmp_path / "a.wav").write_bytes(wav(pcm(values, 24), 24, **form))
    found = read(tmp_path / "a.wav")
    assert np.array_equal(found.samples, values)
    assert len(found.reader.warnings) == 1 and warning in found.reader.warnings[0]


@pytest.mark.parametrize(("channels", "message"), [(1, "a mono WAV"), (4, "a 4-channel WAV")])
def test_other_channel_counts_are_refused(tmp_path, channels, message):
    scipy.io.wavfile.write(tmp_path / "a.wav", 48000, np.zeros((9, channels), "i2"))
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.wav")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (wav(bytes(80), 8, code=7), "encoding 0x7"),
        (wav(bytes(80))[:30], "damaged WAV"),
        (wav(b"", after=AUXI), "is empty"),
    ],
)
def test_what_has_no_samples_is_refused(tmp_path, data, message):
    (tmp_path / "a.wav").write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.wav")


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize("place", ["top", "bottom", "bottom, with no sign above"])
def test_24_bits_in_32(tmp_path, extensible, place):
    rails = np.random.default_rng(0).integers(-(2**23), 2**23, 2000).astype("<i4")
    stored = {"top": rails << 8, "bottom": rails}.get(place, rails & 0xFFFFFF)
    form = struct.pack(
        "<HHIIHH", 0xFFFE if extensible else 1, 2, 10**6, 8 * 10**6, 8, 24 + 8 * extensible
    )
    form += struct.pack("<HHIH14x", 22, 24, 3, 1) * extensible
    body = b"WAVE" + chunk(b"fmt ", form) + chunk(b"data", stored.tobytes())
    (tmp_path / "a.wav").write_bytes(chunk(b"RIFF", body))
    assert np.array_equal(read(tmp_path / "a.wav").samples.view("f4"), rails / 2**23)
