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


@pytest.mark.parametrize("name", OLD)
@pytest.mark.parametrize("early", [True, False])
def test_a_locked_file_is_named_and_the_earlier_set_stays_whole(tmp_path, monkeypatch, name, early):
    """Windows lets nothing move, replace or remove a file that a spreadsheet has open."""
    write_files(tmp_path, OLD)

    def guarded(real):
        def call(*paths, **options):
            if tmp_path / name in paths and (early or any(tmp_path.glob(".geostudy-new-*"))):
                raise PermissionError(13, "The file is being used by another process")
            return real(*paths, **options)

        return call

    for method in ("rename", "replace", "unlink"):
        monkeypatch.setattr(Path, method, guarded(getattr(Path, method)))
    with pytest.raises(InputError, match="close the program") as caught:
        check_writable(tmp_path, NEW) if early else write_files(tmp_path, NEW)
    assert caught.value.place == str(tmp_path / name)
    assert content(tmp_path) == OLD
    assert [path.name for path in tmp_path.glob(".*")] == [".geostudy-files.json"]


def test_a_process_that_dies_before_the_commit_is_undone_by_the_next(tmp_path):
    write_files(tmp_path, OLD)
    (tmp_path / ".geostudy-earlier").mkdir()
    (tmp_path / "a.txt").rename(tmp_path / ".geostudy-earlier/a.txt")
    finish(tmp_path)
    assert content(tmp_path) == OLD


def test_files_are_staged_in_a_folder_with_ordinary_rights(tmp_path, monkeypatch):
    (tmp_path / "ordinary").mkdir()
    modes, rename = [], Path.rename
    monkeypatch.setattr(
        Path, "rename", lambda path, to: modes.append(path.stat().st_mode) or rename(path, to)
    )
    write_files(tmp_path, NEW)
    assert modes == [(tmp_path / "ordinary").stat().st_mode]
