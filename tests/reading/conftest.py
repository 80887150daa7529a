import pytest

from breakfit import read_columns


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as the content of a file."""

    def read(content, *columns, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_columns(path, *columns, **options)

    return read
