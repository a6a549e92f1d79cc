import numpy as np
import pytest
import scipy.io
from gnuradio import rdmud
from gnuradio.rdmud.tables import read_table

BITS = np.array([[0, 1, 1, 0, 1], [1, 1, 0, 0, 0], [0, 0, 0, 1, 1]])
CSV = "0,1,1,0,1\n1,1,0,0,0\n0,0,0,1,1\n"
LINES = CSV.splitlines()

FORMS = {
    "plain": CSV.encode(),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16 tabs": CSV.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CSV.encode("utf-16-le"),
    "windows title": ("Codes für Gruppe 3\r\n\r\n" + CSV.replace("\n", "\r\n")).encode("cp1252"),
    "old mac": CSV.replace("\n", "\r").encode(),
    "semicolons": ("sep=;\n" + CSV.replace(",", ";") + ";;;;\n").encode(),
    "decimal commas": CSV.replace(",", ",0;").encode(),
    "spaces": ("# comment\n% another\n  " + CSV.replace(",", "   ")).encode(),
    "trailing commas": CSV.replace("\n", ",,\n").encode(),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in LINES).encode(),
    "bare bits": CSV.replace(",", "").encode(),
    "labels": ("user,a,b,c,d,e\n" + "".join(f"PRN {x[0]},{x}\n" for x in LINES)).encode(),
    "pandas": (",0,1,2,3,4\n" + "".join(f"{n},{x}\n" for n, x in enumerate(LINES))).encode(),
    "notes": CSV.replace("\n", ",checked\n").encode(),
    "numbered columns": ("1,2,3,4,5\n" + CSV).encode(),
    "numbered rows": "".join(f"{n},{x}\n" for n, x in enumerate(LINES, 1)).encode(),
}


@pytest.mark.filterwarnings("ignore:.*skipped")
@pytest.mark.parametrize("form", FORMS)
def test_text_as_people_save_it(form, tmp_path):
    (tmp_path / "Codes.CSV").write_bytes(FORMS[form])
    np.testing.assert_array_equal(read_table(tmp_path / "Codes.CSV", "codes"), BITS)


def test_gains_beside_their_users_numbers(tmp_path):
    (tmp_path / "gains.csv").write_text("user,gain\n0,100\n1,-2.5\n2,1\n")
    with pytest.warns(UserWarning, match="the column 'user'"):
        assert rdmud.Design(gains=tmp_path / "gains.csv").gains.tolist() == [100, -2.5, 1]


def test_binary_files(tmp_path):
    np.save(tmp_path / "codes.npy", BITS.T)
    scipy.io.savemat(tmp_path / "codes.mat", {"S": 1 - 2 * BITS, "note": "mine", "N": 3})
    for name in ("codes.npy", "codes.mat"):
        assert np.array_equal(rdmud.Design(codes=tmp_path / name).signatures < 0, BITS)


def test_complex_text_from_numpy_and_matlab(tmp_path):
    matrix = np.array([[1 + 2j, -0.5 - 1j], [3j, 2.5]])
    np.savetxt(tmp_path / "numpy.txt", matrix)
    (tmp_path / "matlab.csv").write_text("1+2i,\u22120.5-1i\n0+3i,2.5\n")
    for name in ("numpy.txt", "matlab.csv"):
        np.testing.assert_array_equal(read_table(tmp_path / name), matrix)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CSV[:-5], "ragged or truncated: line 3 has 3 values, but line 1 has 5"),
        (CSV.replace("0,1,1", "0,l,1", 1), "line 1, value 2: 'l' is not a number"),
        (CSV.replace("1,1,0,0,0", "1,,0,0,0"), "line 2, value 2: '' is not"),
        ("#DIV/0!" + CSV[1:], "line 1, value 1: '#DIV/0!' is not"),
        (",0,1,0,1\n" + CSV, "line 1, value 1: '' is not"),
        ("gain\nn/a\n1\n2\n", "line 2, value 1: 'n/a' is not"),
        ("", "is empty"),
        ("only words\n", "no rows of numbers"),
        ("ab\0\1\2", "not a text file"),
        ("PK\3\4", "save it as CSV"),
    ],
)
def test_bad_text_is_named(content, message, tmp_path):
    (tmp_path / "codes.csv").write_text(content)
    with pytest.raises(ValueError, match=f"codes: .*codes.csv.*{message}"):
        rdmud.Design(codes=tmp_path / "codes.csv")


def test_truncated_and_ambiguous_binary_files(tmp_path):
    np.save(tmp_path / "a.npy", BITS)
    scipy.io.savemat(tmp_path / "a.mat", {"S": BITS})
    for path in (tmp_path / "a.npy", tmp_path / "a.mat"):
        path.write_bytes(path.read_bytes()[:-20])
        with pytest.raises(ValueError, match="truncated"):
            read_table(path)
    scipy.io.savemat(tmp_path / "two.mat", {"S": BITS, "A": BITS})
    with pytest.raises(ValueError, match="holds S, A"):
        read_table(tmp_path / "two.mat")


def test_pickles_are_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    np.save(tmp_path / "trap.npy", np.array([Trap()]), allow_pickle=True)
    with pytest.raises(ValueError, match="not a .npy file of numbers"):
        read_table(tmp_path / "trap.npy")
    assert not (tmp_path / "sprung").exists()


def test_a_matlab_file_that_crashes_scipy_is_refused(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"S": BITS})
    data = bytearray((tmp_path / "a.mat").read_bytes())
    data[176] = 200  # the type of the array's values
    (tmp_path / "a.mat").write_bytes(data)
    with pytest.raises(ValueError, match="damaged|not a MATLAB file"):
        read_table(tmp_path / "a.mat")


@pytest.mark.parametrize("content", ["only words\n", "ab\0\1\2"])
def test_a_refusal_names_the_file_once_whatever_its_name(content, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rows").write_text(content)
    with pytest.raises(ValueError, match="^rows(: the file holds no rows| is not a text file)"):
        read_table("rows")
