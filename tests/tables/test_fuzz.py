import pytest

from support.fuzzing import READERS, fuzz


@pytest.mark.parametrize("name", READERS)
def test_damaged_files_are_read_or_refused(name, tmp_path):
    assert 0 < fuzz(name, tmp_path, 400) < 1
