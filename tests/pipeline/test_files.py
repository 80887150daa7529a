import errno
import os
from pathlib import Path

import pytest

from breakfit_experiments.files import write_whole


def test_a_folder_that_denies_writing_is_tried_once(tmp_path, monkeypatch):
    tried = []

    def deny(path, *arguments):
        if Path(path) != tmp_path:
            tried.append(path)
        raise PermissionError(errno.EACCES, "Permission denied", str(path))

    monkeypatch.setattr(os, "mkdir", deny)
    with pytest.raises(PermissionError, match="cannot write in the folder") as caught:
        write_whole(tmp_path, {"runs.csv": b"new"})
    assert caught.value.filename == str(tmp_path)
    assert len(tried) == 1


def test_a_failed_write_leaves_only_the_old_files(tmp_path):
    write_whole(tmp_path, {"runs.csv": b"old"})
    with pytest.raises(FileNotFoundError):
        write_whole(tmp_path, {"runs.csv": b"new", "absent/table.csv": b"new"})
    assert os.listdir(tmp_path) == ["runs.csv"]
    assert (tmp_path / "runs.csv").read_bytes() == b"old"
