"""Which code a process runs. Counts from other code are never mixed with ours."""

import hashlib
import os
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import ftns_blocks
from ftns_blocks._internal import IMPORTED_AT, Array

from ._version import IMPORTED_AT as EXITKIT_IMPORTED_AT

RELEASED_DRAWS = "ced0aa99"
"""The `draws` of NumPy 2, which is assumed for stores up to 0.3.0, as they hold no such value."""


def fingerprinter() -> Callable[[], str]:
    """A function that gives the version, and digests of the source and of NumPy's random numbers.

    NumPy does not promise that a seed gives the same numbers in another version (NEP 19).
    """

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
        try:
            draws = importlib.import_module("exitkit._fingerprint").draws()
        except ImportError:  # An older release.
            draws = "unknown"
        return f"{version} (code {digest.hexdigest()[:8]}, random numbers {draws})"

    return fingerprint


def draws() -> str:
    """A digest of one seed's numbers, drawn in each of the ways that frames and graphs use."""
    rng = np.random.default_rng(np.random.SeedSequence(0, spawn_key=(1, 2, 3, 4)))
    drawn: list[Array] = [np.frombuffer(rng.bytes(64), np.uint8), rng.permutation(64)]
    drawn += [rng.integers(1000, size=64), rng.integers(1 << 32, size=64, dtype=np.uint32)]
    for kind in (np.float32, np.float64):
        drawn += [rng.random(64, kind), rng.standard_normal(64, kind)]
    return hashlib.sha256(np.concatenate(drawn).astype("<f4").tobytes()).hexdigest()[:8]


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
