"""An output folder: who may use it, and how a run's files get there all together."""

import os
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .._atomic import write_file
from .._errors import RunError
from .._machine import lock_fault

# Files are written into the first of these hidden folders. Once all are there, it gets the second
# name, and they move out.
_UNFINISHED, _FINISHED = ".exitkit-writing", ".exitkit-written"
_OLD_DRAFTS = ".*." + "[0-9a-f]" * 8 + ".tmp"  # What `replace_file` leaves if it is killed.
_SAVING_SECONDS = 60  # How long to wait for another command to finish its save.

_claims: ContextVar[frozenset[Path]] = ContextVar("claims", default=frozenset())


@contextmanager
def claimed(folder: Path, command: str) -> Iterator[None]:
    """Keep other runs of this command out of the folder, and clear what a killed run has left."""
    lock = folder.resolve() / f".exitkit-{command}.lock"
    with ExitStack() as held:
        if lock not in _claims.get():
            held.enter_context(_locked(lock, f"for `exitkit {command}`"))
            held.callback(_claims.reset, _claims.set(_claims.get() | {lock}))
            with _saving(folder):
                pass
        yield


def save_together(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write all of these files before any of them replaces an earlier one."""
    with _saving(folder):
        unfinished, name = folder / _UNFINISHED, ""
        try:
            unfinished.mkdir()
            for name, data in files.items():
                if (folder / name).is_dir():
                    raise IsADirectoryError(0, "a folder has that name")
                write_file(unfinished / name, data, durable=True)
            unfinished.rename(folder / _FINISHED)
        except OSError as error:
            raise RunError(
                f"cannot write {folder / name}: {error.strerror}. The earlier files are unchanged."
            ) from None


@contextmanager
def _saving(folder: Path) -> Iterator[None]:
    """One run saves at a time, so whatever it finds in the hidden folders is left over."""
    with _locked(folder / ".exitkit-saving.lock", "to save its files", _SAVING_SECONDS):
        _tidy(folder)
        try:
            yield
        finally:
            _tidy(folder)


def _tidy(folder: Path) -> None:
    """Move a whole set of files into place, with the JSON last. Drop a set that is not whole."""
    shutil.rmtree(folder / _UNFINISHED, ignore_errors=True)
    for draft in folder.glob(_OLD_DRAFTS):
        with suppress(OSError):
            draft.unlink()
    finished = folder / _FINISHED
    for file in sorted(finished.glob("*"), key=lambda file: file.suffix == ".json"):
        try:
            file.replace(folder / file.name)
        except OSError as error:
            raise RunError(
                f"cannot replace {folder / file.name}: {error.strerror}. The new files wait in "
                f"{finished}, and the next run moves them into place."
            ) from None
    shutil.rmtree(finished, ignore_errors=True)


@contextmanager
def _locked(lock: Path, purpose: str, patience: float = 0) -> Iterator[None]:
    """Hold a lock file. Where files cannot be locked, the file's existence stands in for that."""
    fault, deadline = lock_fault(lock.parent), time.monotonic() + patience
    take = _created if fault or os.name == "nt" else _flocked
    try:
        while (descriptor := take(lock)) is None and time.monotonic() < deadline:
            time.sleep(0.05)
    except OSError as error:
        raise RunError(f"cannot write in the folder {lock.parent}: {error.strerror}") from None
    if descriptor is None:
        doubt = f" This file system has no locks ({fault}). If no run is, delete {lock}."
        raise RunError(
            f"another run is using {lock.parent} {purpose}. Wait for it, or use another folder."
            + (doubt if fault else "")
        )
    try:
        yield
    finally:
        with suppress(OSError):
            lock.unlink()
        os.close(descriptor)


def _created(lock: Path) -> int | None:
    """Windows deletes such a file when its process ends, however that happens."""
    with suppress(FileExistsError):
        return os.open(lock, os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_TEMPORARY", 0))
    return None


def _flocked(lock: Path) -> int | None:
    """The system releases such a lock when its process ends, however that happens."""
    import fcntl

    while True:
        descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            return None
        with suppress(FileNotFoundError):  # Its last holder may have deleted it just now.
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                return descriptor
        os.close(descriptor)
