import itertools
import json
from pathlib import Path

import pytest

from geostudy import InputError
from geostudy.files.folders import check_writable, finish, write_files

OLD = {"a.txt": b"old", "figures/b.png": b"old", "gone.txt": b"old"}
NEW = {"a.txt": b"new", "figures/b.png": b"new", "inputs/c.csv": b"new"}


def content(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_bytes() for name, path in files.items() if not name.startswith(".")}


def test_a_new_set_replaces_the_old_and_leaves_other_files(tmp_path):
    write_files(tmp_path, OLD)
    (tmp_path / "figures/mine.txt").write_bytes(b"mine")
    write_files(tmp_path, NEW)
    assert content(tmp_path) == NEW | {"figures/mine.txt": b"mine"}
    assert [path.name for path in tmp_path.glob(".*")] == [".geostudy-files.json"]


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_save_that_fails_at_any_stage_leaves_one_whole_set(tmp_path, monkeypatch, failure):
    outcomes = []
    for stage in itertools.count():
        folder, calls = tmp_path / str(stage), itertools.count()
        write_files(folder, OLD)

        def failing(real, calls=calls, stage=stage):
            def call(*arguments, **options):
                if next(calls) == stage:
                    raise failure
                return real(*arguments, **options)

            return call

        with monkeypatch.context() as patch:
            for name in ("write_bytes", "mkdir", "rename", "replace", "unlink"):
                patch.setattr(Path, name, failing(getattr(Path, name)))
            try:
                write_files(folder, NEW)
                break
            except (KeyboardInterrupt, InputError):
                pass
        finish(folder)
        outcomes.append(content(folder))
        write_files(folder, NEW)
        assert content(folder) == NEW
    assert outcomes == [OLD] * outcomes.count(OLD) + [NEW] * outcomes.count(NEW)
    assert outcomes.count(OLD) > 3 and outcomes.count(NEW) > 3


@pytest.mark.parametrize("name", ["a.txt", "figures"])
def test_a_foreign_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(InputError, match="not written by an earlier run"):
        write_files(tmp_path, NEW)
    assert content(tmp_path) == {name: b"mine"}


def test_a_foreign_link_is_never_replaced(tmp_path):
    (tmp_path / "a.txt").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="not written by an earlier run"):
        write_files(tmp_path, NEW)


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="not a folder"):
        check_writable(tmp_path / "file" / "below", NEW)


def test_the_list_of_files_cannot_reach_outside_its_folder(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "mine.txt").write_bytes(b"mine")
    (tmp_path / "out/.geostudy-files.json").write_text(
        json.dumps(["../mine.txt", str(tmp_path / "mine.txt")])
    )
    write_files(tmp_path / "out", NEW)
    assert (tmp_path / "mine.txt").read_bytes() == b"mine"
