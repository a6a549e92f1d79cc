import json
import re
from argparse import ArgumentTypeError
from pathlib import Path

import pytest
from gnuradio.rdmud.cli import main
from gnuradio.rdmud.cli.quantities import number, numbers


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e8", 10**8),
        ("2.4M", 2_400_000),
        ("8.2M", 8_200_000),  # 8.2 * 1e6 is not whole in floats
        ("250k", 250_000),
        ("1G", 10**9),
        ("1_000", 1000),
        ("9.007199254740993e15", 2**53 + 1),
        ("18446744073709551615", 2**64 - 1),
        ("1e-3", 0.001),
        ("1.0005k", 1000.5),
    ],
)
def test_numbers_are_exact(text, value):
    assert number(text) == value and type(number(text)) is type(value)


@pytest.mark.parametrize(
    "text", ["", "M", "2.4m", "1MHz", "1,000", "nan", "inf", "1e999999999", "9007199254740993.5"]
)
def test_other_text_is_refused(text):
    with pytest.raises(ArgumentTypeError, match=re.escape(repr(text))):
        number(text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1:3,7,0:0.3:0.1,1e3", [1, 2, 3, 7, 0, 0.1, 0.2, 0.3, 1000]),
        ("20:0:-10", [20, 10, 0]),
        ("0:10:4", [0, 4, 8]),
        ("0:10:10", [0, 10]),
        ("-10:10:5", [-10, -5, 0, 5, 10]),
        ("-10:0:5", [-10, -5, 0]),
        ("18:18:2", [18]),
        ("1k:2k:500", [1000, 1500, 2000]),
    ],
)
def test_ranges_include_their_end(text, values, recwarn):
    assert numbers(text) == values and not recwarn


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("0:2:20", "0:20:2"),
        ("4:4:32", "4:32:4"),
        ("0:5:10", "0:10:5"),
        ("20:-2:0", "20:0:-2"),
        ("20:-2:10", "20:10:-2"),
        ("-10:2:10", "-10:10:2"),
        ("-10:2:0", "-10:0:2"),
        ("10:0.5:12", "10:12:0.5"),
    ],
)
@pytest.mark.parametrize("flag", ["--snr", "-M", "-N", "-K"])
def test_matlabs_order_is_refused_with_the_right_spelling(command, flag, text, right):
    assert command("sweep", f"{flag}={text}", status=2).endswith(f"write {right}\n")
    assert len(numbers(right)) > 2


def test_a_step_past_the_end_is_refused(command):
    assert "overshoots 12" in command("sweep", "-M", "10:12:5", status=2)


def test_a_range_that_fits_both_orders_says_how_it_is_read(command):
    said = command("sweep", "--snr=-10:2:4", "--max-trials", 1, "--workers", 1)
    assert said.startswith("rdmud sweep: -10:2:4 is taken as -10 to 2 in steps of 4; ")
    assert "write -10:4:2" in said and "4 of 4 points" in said


def test_counts_and_rates_in_record_decode_and_demo(command, capsys):
    command("record", "a", "-N", "2e1", "-L", 31, "--symbols", "0.25k", "--chip-rate", "0.6M")
    stored = json.loads(Path("a.sigmf-meta").read_text())["global"]
    assert (stored["core:sample_rate"], stored["rdmud:link"]["samples"]) == (2.4e6, 250 * 31 * 4)
    assert command("decode", "a", "--sample-rate", "2.4M", "--max-offset", "10k") == ""
    assert "whole number of at least 1, got 0.5" in command("demo", "--symbols", 0.5, status=2)
    assert main(["demo", "--symbols", "1.5k", "--active", "1e0"]) == 0
    assert capsys.readouterr().out.count("in 1500 symbols") == 2
