"""The run store: each frame's error count, in SQLite, so that a run can resume or be extended."""

import hashlib
import json
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import numpy as np

from ftns_blocks._internal import Array

from .._errors import RunError
from .._link.system import System
from .._options.defaults import rounds_for
from .._options.fields import DEFAULTS
from .counts import Counts
from .machine import lock_fault
from .randomness import point_key

FILE_NAME = "runs.sqlite"
FORMAT = 1
_STREAM = 1  # Changes only when the same seed gives other frames, so that those are never mixed.
_APPLICATION = int.from_bytes(b"EXIT")
_SAVE_EVERY = 0.25  # Seconds.

# Any other option is named only where it has an effect, so that adding one moves no point.
_ALWAYS_NAMED = (
    *("alpha", "beta", "nu", "pulse", "frame", "block", "channel", "delay_spread", "taps"),
    *("modulation", "demod", "filter", "llr_scale", "outer", "precoder", "terminate", "puncture"),
    *("decoder", "schedule"),
)

_SCHEMA = f"""
BEGIN;
CREATE TABLE points (
    id INTEGER PRIMARY KEY,
    digest TEXT UNIQUE NOT NULL,
    description TEXT NOT NULL
);
CREATE TABLE chunks (
    point INTEGER NOT NULL REFERENCES points,
    first_frame INTEGER NOT NULL,
    seconds REAL NOT NULL,
    errors BLOB NOT NULL,
    PRIMARY KEY (point, first_frame)
);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


def _digest(description: object) -> str:
    return hashlib.sha256(str(description).encode()).hexdigest()


def _describe_point(system: System, esn0_db: float, seed: int, early_stop: bool) -> dict[str, Any]:
    """Everything that affects the counts, with one spelling for each link."""
    fields = system.fields | {"schedule": system.schedule, "block": system.framing.block}
    del fields["i_in"], fields["i_out"]
    # Stores know the decoder's rounds by their old name.
    fields["ldpc_rounds"] = rounds_for(system.link.outer_rounds, system.link.ldpc_rounds)
    del fields["outer_rounds"]
    del fields["matrix_layout"], fields["matrix_variable"]  # The matrix's digest says it all.
    if not system.waveform.channel.fading_taps:
        del fields["delay_spread"]
    fields["demod"] = system.demodulator.identity()
    fields["outer"] = system.outer.identity() if system.outer else "none"
    changed = {
        option for option, value in fields.items() if value != DEFAULTS[option]
    } - system.idle
    fields = {
        option: value
        for option, value in fields.items()
        if option in _ALWAYS_NAMED or option in changed
    }
    run = {"esn0_microdb": point_key(esn0_db), "seed": seed, "early_stop": early_stop}
    corrections = [name for unit in system.units.values() for name in unit.corrections()]
    return (
        fields | run | {"stream": _STREAM} | ({"corrections": corrections} if corrections else {})
    )


class Store:
    """An open store. It stays locked until it is closed, or its process ends in any way."""

    def __init__(self, directory: Path) -> None:
        self._path = directory / FILE_NAME
        self._waiting: dict[int, list[tuple[int, Array, float]]] = {}
        self._saved_at = 0.0
        self._lock_fault, self.notes = lock_fault(directory), []
        # SQLite refuses the URI of a Windows network folder, so a plain path serves where it can.
        address = str(self._path.absolute())
        if self._lock_fault:
            address = f"file://{quote(os.fsencode(address))}?vfs=unix-dotfile"
            self.notes.append(
                f"The file system of {directory} has no locks ({self._lock_fault}), so the folder "
                f"{FILE_NAME}.lock stands in for one. After a crash, delete it."
            )
        with self._explained():
            self._db = sqlite3.connect(
                address, timeout=0.5, isolation_level=None, uri=bool(self._lock_fault)
            )
            try:
                self._open()
            except BaseException:
                self._db.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, cause: BaseException | None, trace: object) -> None:
        try:
            self.save()
        except RunError as error:
            error.result = getattr(cause, "result", None)
            raise
        finally:
            self._db.close()

    def _open(self) -> None:
        """Lock the database, and create its tables or check that it is a sound store of ours."""
        db = self._db
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        application, version, tables = (
            db.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
        if not (application or version or tables):
            db.executescript(_SCHEMA)
        elif application != _APPLICATION:
            raise self._damaged("it is not an exitkit run store")
        elif version > FORMAT:
            raise RunError(
                f"{self._path} has format {version}, from a newer exitkit; this one reads format "
                f"{FORMAT}. It was left as it is. Upgrade exitkit, or use another folder."
            )
        elif db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
            raise self._damaged("its integrity check fails")
        for digest, description in db.execute("SELECT digest, description FROM points").fetchall():
            if digest != _digest(description):
                raise self._damaged("a point's description has changed")

    def point(self, system: System, esn0_db: float, seed: int, early_stop: bool) -> int:
        """The key of a point, which is added if it is new."""
        fields = _describe_point(system, esn0_db, seed, early_stop)
        description = json.dumps(fields, sort_keys=True)
        digest = _digest(description)
        if "corrections" in fields:
            self._note_older_counts(fields, system.framing.data_bits)
        with self._explained():
            self._db.execute(
                "INSERT OR IGNORE INTO points VALUES (NULL, ?, ?)", (digest, description)
            )
            return int(
                self._db.execute("SELECT id FROM points WHERE digest = ?", (digest,)).fetchone()[0]
            )

    def _note_older_counts(self, fields: dict[str, Any], frame_bits: int) -> None:
        """Counts from before a unit was corrected stay in the store, and are shown apart."""
        older = {name: value for name, value in fields.items() if name != "corrections"}
        digest = _digest(json.dumps(older, sort_keys=True))
        with self._explained():
            key = self._db.execute("SELECT id FROM points WHERE digest = ?", (digest,)).fetchone()
        counts = Counts()
        for errors, _ in self.read(key[0]) if key else ():
            counts = counts.plus(errors)
        if counts.frames:
            corrections = ", ".join(fields["corrections"])
            self.notes.append(
                f"At Es/N0 = {fields['esn0_microdb'] / 1e6:g} dB, the store also holds "
                f"{counts.frames} frames from before a correction ({corrections}), with "
                f"{counts.bit_errors} bit errors, {counts.frame_errors} frame errors and BER "
                f"{counts.bit_errors / counts.frames / frame_bits:.2e}. They are kept apart."
            )

    def read(self, point: int) -> Iterator[tuple[Array, float]]:
        """A point's error counts and the seconds that they took, in frame order."""
        query = "SELECT first_frame, seconds, errors FROM chunks WHERE point = ? ORDER BY 1"
        expected = 0
        with self._explained():
            for first, seconds, packed in self._db.execute(query, (point,)):
                try:
                    errors, seconds = np.frombuffer(zlib.decompress(packed), "<i4"), float(seconds)
                except (zlib.error, TypeError, ValueError):
                    raise self._damaged("some counts fail their checksum") from None
                if first != expected:
                    raise self._damaged("some frames are missing")
                expected += len(errors)
                yield errors, seconds

    def append(self, point: int, first_frame: int, errors: Array, seconds: float) -> None:
        """Add a point's next frames. Those that arrive in quick succession are saved together."""
        self._waiting.setdefault(point, []).append((first_frame, errors, seconds))
        if time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self.save()

    def save(self) -> None:
        """Write the frames that are waiting."""
        for point in list(self._waiting):
            firsts, errors, seconds = zip(*self._waiting[point], strict=True)
            packed = zlib.compress(np.concatenate(errors).astype("<i4").tobytes())
            with self._explained():  # Ctrl-C may make this run twice for the same frames.
                row = (point, firsts[0], sum(seconds), packed)
                self._db.execute("INSERT OR IGNORE INTO chunks VALUES (?, ?, ?, ?)", row)
            del self._waiting[point]
            self._saved_at = time.monotonic()

    def _damaged(self, cause: str) -> RunError:
        return RunError(
            f"the run store {self._path} is damaged: {cause}. It was left as it is. Restore it "
            "from a copy, move it away to start again, or use another folder."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn SQLite's errors into ones that name the cause and the cure."""
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError) as error:
            kind = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if kind == sqlite3.SQLITE_BUSY and self._lock_fault:
                raise RunError(
                    f"this file system has no locks ({self._lock_fault}), and {self._path}.lock "
                    "says that a run is using the store. If none is, delete that folder."
                ) from None
            if kind in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise RunError(
                    f"another run is using {self._path}. Wait for it, or use another folder."
                ) from None
            if kind in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise RunError(
                    f"cannot write {self._path}: the disk is full or failing ({error}). What was "
                    "saved is safe. Free some space, then run the same command to resume."
                ) from None
            if kind in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
                raise RunError(f"cannot write {self._path}: {error}") from None
            raise self._damaged(str(error)) from None
