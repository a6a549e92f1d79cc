"""An older install's block files, in a folder that GRC reads after GRC_BLOCKS_PATH."""

import os

import pytest
from gnuradio import gr
from gnuradio.rdmud.cli.grc import MARKER, block_folder

from support.commands import in_process

LATE_FOLDERS = "GR_CONF_GRC_GLOBAL_BLOCKS_PATH"


@pytest.fixture
def older(tmp_path, monkeypatch):
    (tmp_path / MARKER).touch()
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(block_folder()))
    monkeypatch.setenv(LATE_FOLDERS, f"{gr.prefix()}/share/gnuradio/grc/blocks:{tmp_path}")
    return tmp_path


def test_the_doctor_names_a_copy_that_wins(older):
    done = in_process("doctor", check=False)
    assert done.returncode == 1
    assert f"PROBLEM  GRC: it takes the blocks from a second copy, in {older}," in done.stdout


def test_rdmud_grc_prefers_its_own_blocks(older, monkeypatch):
    started = {}
    monkeypatch.setattr(os, "execve", lambda program, arguments, env: started.update(env))
    in_process("grc", "--compile", check=False)
    for name in ("GRC_BLOCKS_PATH", LATE_FOLDERS):
        monkeypatch.setenv(name, started[name])
    verdict = in_process("doctor").stdout.partition("ok       GRC: ")[2].splitlines()[0]
    assert verdict.startswith(f"the blocks are in {block_folder()}; a second copy is in ")
    assert verdict.endswith(str(older))
