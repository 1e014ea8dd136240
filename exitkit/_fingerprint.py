"""Which code a process runs. Counts from other code are never mixed with ours."""

import os
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import ftns_blocks
from ftns_blocks._internal import IMPORTED_AT

from ._version import IMPORTED_AT as EXITKIT_IMPORTED_AT


def fingerprinter() -> Callable[[], str]:
    """A function that gives the version and a digest of the source, wherever it runs."""

    def fingerprint() -> str:  # Nested, so that it travels by value to workers without exitkit.
        import hashlib
        import importlib
        import pathlib

        try:
            release, blocks = map(importlib.import_module, ("exitkit._version", "ftns_blocks"))
        except ImportError:
            return "not installed"
        digest, version = hashlib.sha256(), release.__version__
        for root in (pathlib.Path(str(release.__file__)).parent, pathlib.Path(blocks.__path__[0])):
            for path in sorted(root.rglob("*.py"), key=pathlib.Path.as_posix):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
        return f"{version} (code {digest.hexdigest()[:8]})"

    return fingerprint


@cache
def _source_files(folder: Path) -> list[Path]:
    """A package's files. A new one cannot run unless one of these is edited to import it."""
    return list(folder.rglob("*.py"))


def sources_changed() -> bool:
    """Whether a source file was written since its package was imported."""
    now = time.time()
    exitkit_folder, blocks_folder = Path(__file__).parent, Path(ftns_blocks.__path__[0])
    for folder, imported in ((exitkit_folder, EXITKIT_IMPORTED_AT), (blocks_folder, IMPORTED_AT)):
        for path in _source_files(folder):
            try:
                status = path.stat()
            except OSError:
                return True
            # A copy may keep an old modification time, and a time in the future is a wrong clock.
            if any(imported < when <= now for when in (status.st_mtime, status.st_ctime)):
                return True
    return False


@cache
def own_fingerprint() -> str:
    """That of the code which this process runs, or one that matches no other if that is unknown."""
    on_disk = fingerprinter()()
    return f"{on_disk}, edited while process {os.getpid()} ran" if sources_changed() else on_disk
