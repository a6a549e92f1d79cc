import warnings

import pytest
from gnuradio.rdmud.tables import read_table


@pytest.fixture
def read(tmp_path):
    """Reads text as a table. What was reported is left in `read.report`."""

    def read(text, content="codes", users=None, length=None, encoding="utf-8"):
        (tmp_path / "t.txt").write_bytes(text.encode(encoding))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = read_table(tmp_path / "t.txt", content, users, length)
        read.report = "\n".join(str(warning.message) for warning in caught)
        return table.tolist()

    return read
