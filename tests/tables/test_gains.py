import numpy as np
import pytest


@pytest.mark.parametrize(
    "written",
    [
        *(
            f"{header}\n0\n20\n-20\n"
            for header in (
                *("dB", "gain_dB", "Gain (dB)", "GAIN[DB]", "gaindb", "gainDb", "# gain, dB"),
                *("power_dBm", "Gains in decibels", "Gain D B", "All in dB\ngain"),
            )
        ),
        "user,gain_dB\n0,0\n1,20\n2,-20\n",
        "name;Pegel/dB\na;0,0\nb;20,0\nc;-20,0\n",
        "user,gain,unit\na,0,dB\nb,20,dB\nc,-20,dB\n",
        "0 dB\n20 dB\n-20 dB\n",
        "0dB, 20dB, -20dB\n",
        "gain_db,0,20,-20\n",
        "0\n20\n-20\nAll values in dB\n",
        "gains_db = [0, 20, -20]\n",
        "[0, 20, -20]  # dB\n",
        '{"gain_dB": [0, 20, -20]}',
        "power (linear)\n1\n100\n0.01\n",
    ],
)
def test_units_are_honoured(read, written):
    np.testing.assert_allclose(np.ravel(read(written, "gains")), [1, 10, 0.1])
    assert "read the gains as" in read.report


@pytest.mark.parametrize(
    "written",
    [
        "Gain\n1,5\n0,75\n2\n",
        "1,5\n0,75\n2,0\n",
        "1,5e+00\n7,5e-01\n2,0e+00\n",
        "My table\nname;r\nu0;1.5\nu1;0.75\nu2;2\n",
        '"1,5"\n"0,75"\n"2"\n',
        "a;1,5\nb;0,75\nc;2\n",
        "1,5 0,75 2,0\n",
        "feedback gain\n1.5\n0.75\n2\n",
        "Measured at 20 dB\n1.5\n0.75\n2\n",
        "Converted from dB\ngain (linear)\n1.5\n0.75\n2\n",
        "Run 7, 2024-03-01\nu0 1.5\nu1 0.75\nu2 2\n",
        "3 users\n1.5\n0.75\n2\n",
        "1.5 pilot\n0.75\n2\n",
        "Gains,\na,1.5\nb,0.75\nc,2\nTotal,4.25\n",
        "prn,gain\n3,1.5\n7,0.75\n12,2\n",
        "gain,user\n1.5,0\n0.75,1\n2,2\n",
        ",0\n0,1.5\n1,0.75\n2,2\n",
        "1.5\n\n0.75\n\n2\n",
        "[1.5, 0.75, 2.0]\n",
        "array([1.5 , 0.75,\n       2.  ])\n",
        "[1.5  0.75\n 2.  ]\n",
        "r = [1.5; 0.75; 2]';\n",
        "(1.5, 0.75, 2)\n",
        "static const float r[3] = {1.5f, 0.75f, 2.0f};\n",
        "r =\n\n   1.0e+02 *\n\n    0.0150    0.0075    0.0200\n",
        "r =\n\n  Columns 1 through 2\n\n    1.5    0.75\n\n  Column 3\n\n    2\n",
    ],
)
def test_amplitudes(read, written):
    np.testing.assert_allclose(np.ravel(read(written, "gains")), [1.5, 0.75, 2])


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("Gain\n1,5\n2,5\n3,5\n", "decimal comma, or part a user's number"),
        ("1,500\n2,250\n1,750\n", "thousands comma"),
        ("name,gain\na,1,5\nb,2,5\nc,3,5\n", "decimal comma"),
        ("name,gain\na,\nb,0.75\nc,2\n", "line 2.*empty"),
        ("name,gain\na,1\nb,\nc,2\n", "line 3.*empty"),
        ("a\t1\nb\t0.75\nc\t\n", "line 3.*empty"),
        ("a\nb 0.75\nc 2\n", "line 1.*empty"),
        ("user,gain\n0,\n1,0.75\n2,2\n", "line 2.*empty"),
        ("gain\n1\n\n2\n3\n", "line 3.*empty cell.*users=3"),
        ("gain\n\n1\n2\n3\n", "line 2.*empty cell.*users=3"),
        ('gain\n1\n2\n""\n', "line 4.*empty cell"),
        ("user,gain\n0,\n1,\n2,\n", "column 'gain' of line 1 is empty"),
        ("a,1\nb,2\nc,high\n", "line 3, value 1: 'high'"),
        ("name,gain\na,high\nb,2\nc,3\n", "line 2, value 1: 'high'"),
        ("a,1\nb,2\nc,(3)\n", "line 3, value 1"),
        ("about 1.5\n2\n3\n", "line 1, value 1"),
        (",1,2\n", "empty"),
        ("1.5,2.5,,3\n", "value 3.*empty"),
        ("1.5x\n2\n3\n", "line 1"),
        ("1\n2\nO.5\n", "line 3"),
        ("2 pilot\n1\n3\n", "title or a value with a note"),
        ("power\n1\n4\n", "powers, decibels or amplitudes"),
        ("path loss (dB)\n1\n4\n", "-3 dB or of \\+3 dB"),
        ("linear, not dB\n1\n4\n", "decibels or amplitudes"),
        ("1 dB\n2\n3 dB\n", "2 of 3 values say dB"),
        ("1.5\n2 dB\n3\n", "1 of 3 values say dB"),
        ("1e3 * [1 2 3]", "changes the list"),
        ("db2mag([1 2 3])", "changes the list"),
        ("[1 2 3] / 2", "changes the list"),
    ],
)
def test_two_readings_are_refused(read, written, message):
    with pytest.raises(ValueError, match=message):
        read(written, "gains")


def test_users_settles_a_blank_line(read):
    assert read("gain\n1\n\n2\n3\n", "gains", users=3) == [[1], [2], [3]]
