import errno
import os

import pytest

from spikeloom.errors import FileError
from spikeloom.tools.formats import atomic_write


def test_the_target_appears_only_at_the_end(tmp_path):
    target = tmp_path / "é out.png"
    with atomic_write(target) as temporary:
        assert (temporary.parent, temporary.suffix) == (tmp_path, ".png")
        temporary.write_text("new")
        assert not target.exists()
    assert target.read_text() == "new"
    assert list(tmp_path.iterdir()) == [target]


@pytest.mark.parametrize(
    ("raised", "seen"),
    [
        (KeyboardInterrupt(), KeyboardInterrupt),
        (OSError(errno.ENOSPC, "No space left on device"), FileError),
        (FileNotFoundError(errno.ENOENT, "No such file", "another"), FileNotFoundError),
    ],
)
def test_a_failure_keeps_the_old_file(tmp_path, raised, seen):
    target = tmp_path / "out"
    target.write_text("old")
    with pytest.raises(seen), atomic_write(target) as temporary:
        temporary.write_text("half")
        raise raised
    assert target.read_text() == "old"
    assert list(tmp_path.iterdir()) == [target]


def test_permissions_follow_the_umask(tmp_path):
    before = os.umask(0o027)
    try:
        with atomic_write(tmp_path / "out") as temporary:
            temporary.write_text("x")
    finally:
        os.umask(before)
    assert (tmp_path / "out").stat().st_mode & 0o777 == 0o640


def test_an_older_files_permissions_stay(tmp_path):
    (tmp_path / "out").touch(0o600)
    with atomic_write(tmp_path / "out") as temporary:
        temporary.write_text("x")
    assert (tmp_path / "out").stat().st_mode & 0o777 == 0o600


def test_a_write_within_a_write_is_blamed_on_the_users_name(tmp_path):
    with pytest.raises(FileError) as caught, atomic_write(tmp_path / "out") as outer:
        with atomic_write(outer):
            raise OSError(errno.ENOSPC, "No space left on device")
    assert str(caught.value) == f"{tmp_path / 'out'}: cannot write: no space left on device"
    assert not list(tmp_path.iterdir())


def test_a_link_is_written_through(tmp_path):
    (tmp_path / "link.csv").symlink_to("real")
    with atomic_write(tmp_path / "link.csv") as temporary:
        assert temporary.suffix == ".csv"
        temporary.write_text("x")
    assert (tmp_path / "real").read_text() == "x"


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("missing/out", "does not exist"),
        ("folder", "is a folder"),
        ("pipe", "not a regular file"),
        ("n" * 300, "too long"),
    ],
    ids=["no parent", "folder", "pipe", "long name"],
)
def test_a_bad_target_is_refused_on_entry(tmp_path, name, reason):
    (tmp_path / "folder").mkdir()
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(FileError, match=f"{name}: cannot write: .*{reason}"):
        atomic_write(tmp_path / name).__enter__()


@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_a_read_only_folder_is_refused(tmp_path):
    (tmp_path / "locked").mkdir(mode=0o500)
    with pytest.raises(FileError, match="out: cannot write: permission denied"):
        atomic_write(tmp_path / "locked" / "out").__enter__()
