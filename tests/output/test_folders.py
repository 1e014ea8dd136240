"""An output folder under kills, full disks and other runs."""

import errno
import fcntl
from pathlib import Path

import pytest
from support import python

import exitkit
from exitkit import Link
from exitkit._output import folders

QUICK = "--frame 512 --i-out 1 --esn0 0 -o out"
KILLED_SAVE = """
import os, pathlib
from exitkit._output import folders
owner, name = {target}
real, calls = getattr(owner, name), []
setattr(owner, name, lambda *a, **k: os._exit(0) if calls else calls.append(real(*a, **k)))
with folders.claimed(pathlib.Path("."), "ber"):
    folders.save_together(pathlib.Path("."), dict.fromkeys(["ber.json", "a.pdf", "b.pdf"], b"new"))
"""


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("target", "kept"),
    [("folders, 'write_file'", b"old"), ("pathlib.Path, 'replace'", b"new")],
    ids=["while writing", "while replacing"],
)
def test_the_run_after_a_killed_save_finds_one_whole_set_of_files(target, kept, tmp_path):
    names = ["ber.json", "a.pdf", "b.pdf"]
    folders.save_together(tmp_path, dict.fromkeys(names, b"old"))
    python(KILLED_SAVE.format(target=target), cwd=tmp_path)
    assert contents(tmp_path)["ber.json"] == b"old" and len(contents(tmp_path)) > 3
    (tmp_path / ".ber.pdf.0123abcd.tmp").write_bytes(b"from release 0.3.0")
    with folders.claimed(tmp_path, "ber"):
        pass
    assert contents(tmp_path) == dict.fromkeys(names, kept)


def test_a_disk_that_fills_up_leaves_every_earlier_file(tmp_path, monkeypatch):
    def write_all_but_the_last(path, data, durable):
        if path.name == "last":
            raise OSError(errno.ENOSPC, "No space left on device")
        path.write_bytes(data)

    folders.save_together(tmp_path, {"first": b"old"})
    monkeypatch.setattr(folders, "write_file", write_all_but_the_last)
    with pytest.raises(RuntimeError, match="No space left"):
        folders.save_together(tmp_path, {"first": b"new", "last": b"new"})
    assert contents(tmp_path) == {"first": b"old"}


def test_a_figure_that_fails_neither_loses_the_numbers_nor_mixes_two_runs(tmp_path, monkeypatch):
    monkeypatch.setattr("exitkit._output.figures.render.render", lambda *_: 1 / 0)
    for frames in (8, 16):
        result = exitkit.ber(Link(frame=512, i_out=1), esn0=0, max_frames=frames)
        with pytest.raises(ZeroDivisionError):
            result.save(tmp_path)
        assert exitkit.load(tmp_path).table.frames[0] == 8


@pytest.mark.parametrize("has_locks", [True, False])
def test_only_the_same_command_is_kept_out_of_a_folder(has_locks, cli, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if not has_locks:
        monkeypatch.setattr(fcntl, "lockf", refuse)
    Path("out").mkdir()
    with folders._locked(Path("out/.exitkit-ber.lock"), ""):
        refused = cli(f"ber {QUICK}")
        assert refused.status == 1 and "another run is using" in refused.err
        assert ("delete" in refused.err) != has_locks
        assert cli(f"curve {QUICK} --i-a 0,1").status == 0
    assert cli(f"ber {QUICK} --max-frames 8").status == 0
    assert not list(Path("out").glob(".*"))
