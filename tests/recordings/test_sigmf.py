import hashlib
import zipfile

import numpy as np
import pytest
import sigmf

from support.captures import metadata, read, tar, write_sigmf

WIDE = [
    f"c{t}_{order}" for t in ("f64", "f32", "i32", "i16", "u32", "u16") for order in ("le", "be")
]


@pytest.mark.parametrize("datatype", [*WIDE, "ci8", "cu8"])
def test_every_complex_type(tmp_path, values, datatype):
    kind, bits = datatype[1], int(datatype[2:].split("_")[0])
    rails = (values.view("f4").astype(float) + (kind == "u")) * 2 ** ((bits - 1) * (kind != "f"))
    data = rails.astype(f"{'>' if 'be' in datatype else '<'}{kind}{bits // 8}").tobytes()
    assert np.array_equal(read(write_sigmf(tmp_path, data, datatype=datatype)).samples, values)


@pytest.mark.parametrize("offset", [0, 5000])
def test_headers_trailer_gaps_and_hash(tmp_path, values, offset):
    data = b"abc" + values[:500].tobytes() + b"defgh" + values[500:].tobytes() + b"the end"
    captures = [
        {"sample_start": offset, "header_bytes": 3, "global_index": 10**6},
        {"sample_start": offset + 500, "header_bytes": 5, "global_index": 10**6 + 1000},
        {"sample_start": offset + 600},
        {"sample_start": offset + 700, "global_index": 10**6 + 1207},
    ]
    info = {"trailing_bytes": 7, "sha512": hashlib.sha512(data).hexdigest().upper()}
    found = read(write_sigmf(tmp_path, data, captures, dataset="b.dat", offset=offset, **info))
    assert np.array_equal(found.samples, values) and found.gaps == {500: 500, 700: 7}
    assert not found.reader.warnings and not found.reader.altered
    (tmp_path / "b.dat").write_bytes(data[:-1] + b"D")
    assert read(tmp_path / "a.sigmf-meta").reader.altered


def test_an_archive_from_the_sigmf_package(tmp_path, values):
    values.tofile(tmp_path / "samples")
    info = {"core:datatype": "cf32_le", "core:sample_rate": 3e6}
    recording = sigmf.SigMFFile(data_file=str(tmp_path / "samples"), global_info=info)
    recording.add_capture(0)
    recording.archive(str(tmp_path / "b.sigmf"))
    found = read(tmp_path / "b.sigmf")
    assert np.array_equal(found.samples, values) and found.capture.sample_rate == 3e6
    assert found.capture.sha512 and not found.reader.warnings


@pytest.mark.parametrize("kind", ["gz", "xz", "bz2"])
def test_compressed_archives(tmp_path, values, kind):
    members = {"x/a.sigmf-data": values.tobytes(), "x/a.sigmf-meta": metadata()}
    (tmp_path / "b").write_bytes(tar(members | {"x/._a.sigmf-meta": b"macOS"}, f"w:{kind}"))
    assert np.array_equal(read(tmp_path / "b").samples, values)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (tar({"a.sigmf-meta": metadata()}), "lacks a.sigmf-data"),
        (tar({"a.txt": b"a"}), "not a SigMF archive"),
        (tar({"a.sigmf-meta": b"{"}), "not JSON"),
        (tar({"a.sigmf-meta": b"", "b.sigmf-meta": b""}), r"2 recordings, \['a', 'b'\]"),
        (tar({"a.sigmf-meta": metadata(), "a.sigmf-data": bytes(9000)})[:5000], "not a whole"),
    ],
    ids=range(5),
)
def test_archives_that_are_refused(tmp_path, data, message):
    (tmp_path / "a.sigmf").write_bytes(data)
    with pytest.raises(ValueError, match=message):
        read(tmp_path / "a.sigmf")


def test_optional_extensions_and_our_own_pass(tmp_path, values):
    extensions = [{"name": "antenna", "optional": True}, {"name": "rdmud", "optional": False}]
    assert read(write_sigmf(tmp_path, values.tobytes(), extensions=extensions)).reader.count == 3000


@pytest.mark.parametrize(
    ("info", "message"),
    [
        ({"extensions": [{"name": "zstd", "optional": False}]}, "requires .* extension 'zstd'"),
        ({"extensions": {"zstd": "v1.0.0"}}, "requires .* extension 'zstd'"),
        ({"datatype": "ri16_le"}, "'ri16_le' is real"),
        ({"datatype": "cf16_le"}, "got 'cf16_le'"),
        ({"num_channels": 0}, "core:num_channels must be .* got 0"),
        ({"num_channels": 2**40}, "core:num_channels must be .* 1024"),
        ({"metadata_only": True}, "without samples"),
        ({"sha512": "abc"}, "128 hexadecimal"),
        ({"trailing_bytes": 2**40}, "core:trailing_bytes must be"),
        ({"captures": [{"sample_start": 9}, {"sample_start": 0}]}, "must rise"),
    ],
)
def test_metadata_that_is_refused(tmp_path, values, info, message):
    with pytest.raises(ValueError, match=message):
        read(write_sigmf(tmp_path, values.tobytes(), **info))


@pytest.mark.parametrize("compression", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED])
def test_a_zip_archive_whole_and_damaged(tmp_path, recording, clean, compression):
    with zipfile.ZipFile(path := tmp_path / "a.sigmf.zip", "w", compression) as archive:
        for part in (recording.with_suffix(".sigmf-data"), recording):
            archive.write(part, f"a/{part.name}", compresslevel=1)
    assert np.array_equal(read(path).samples, clean)
    whole = path.read_bytes()
    path.write_bytes(whole[:-200_000] + bytes(16) + whole[16 - 200_000 :])
    assert "damaged" in read(path).reader.warnings[0]
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(ValueError, match="not a whole SigMF archive"):
        read(path)
