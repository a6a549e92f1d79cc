import pytest
from gnuradio.rdmud.cli import main


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs rdmud in this process, in an empty home folder. Returns its standard error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))

    def run(*arguments, status=0):
        try:
            found = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            found = stop.code
        said = capsys.readouterr().err
        assert found == status, said
        return said

    return run
