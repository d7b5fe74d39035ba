import errno
import os
import subprocess
import sys

import pytest

from siteshade import ProblemError, limits
from siteshade.formats.files import read_bytes, replacing, write_bytes


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a.geojson").write_bytes(b"old")
    return tmp_path / "a.geojson"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_full_disk_leaves_the_old_file_and_no_litter(old, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ProblemError, match=r"a\.geojson: No space left"):
        write_bytes(old, b"new")
    assert contents(old.parent) == {"a.geojson": b"old"}


WITH_LITTLE_ROOM = """
import resource, sys, siteshade
region = siteshade.shade(siteshade.load("example:barriers"), clicks=[(16, 19)])[0]
resource.setrlimit(resource.RLIMIT_FSIZE, (1024, 1024))
try:
    siteshade.save_regions([region] * 500, sys.argv[1])
except siteshade.ProblemError as error:
    print(error)
"""


@pytest.mark.parametrize("name", ["a.geojson", "a.gpkg", "a.csv", "a.xlsx"])
def test_running_out_of_room_gives_one_message_in_every_format(name, tmp_path):
    (tmp_path / name).write_bytes(b"old")
    done = subprocess.run(
        [sys.executable, "-B", "-c", WITH_LITTLE_ROOM, name], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith(f"Can't write {name}: ") and "INSERT" not in done.stdout
    assert (done.stderr, contents(tmp_path)) == ("", {name: b"old"})


def test_an_interrupted_write_leaves_the_old_file_and_no_litter(old):
    with pytest.raises(KeyboardInterrupt), replacing(old) as buffer:
        buffer.write(b"ne")
        assert old.read_bytes() == b"old"
        raise KeyboardInterrupt
    assert contents(old.parent) == {"a.geojson": b"old"}


def test_a_read_only_file_is_not_replaced(old, monkeypatch):
    # Root may write anywhere, so a mode would not do.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    with pytest.raises(ProblemError, match="read-only"):
        write_bytes(old, b"new")
    assert old.read_bytes() == b"old"


@pytest.mark.parametrize(("name", "cause"), [("missing/a.geojson", "folder does not exist"), (".", "not a file")])
def test_a_place_that_can_not_hold_a_file_is_named(tmp_path, name, cause):
    with pytest.raises(ProblemError, match=cause):
        write_bytes(tmp_path / name, b"new")


@pytest.mark.skipif(os.name != "posix", reason="needs modes and links")
def test_the_mode_and_a_link_are_kept(old):
    old.chmod(0o640)
    (link := old.with_name("link.geojson")).symlink_to(old)
    write_bytes(link, b"new")
    assert (link.is_symlink(), old.read_bytes(), old.stat().st_mode & 0o777) == (True, b"new", 0o640)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.geojson").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(ProblemError, match="Too large"):
        read_bytes(tmp_path / "huge.geojson")
