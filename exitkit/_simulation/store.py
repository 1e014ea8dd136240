"""The run store: each frame's outcome, in SQLite, so that a run can resume or be extended.

It is locked only while it is read or written, so several commands can use it at once.
"""

import hashlib
import io
import json
import os
import sqlite3
import threading
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self
from urllib.parse import quote

import numpy as np

from .._errors import RunError
from .._fingerprint import RELEASED_DRAWS
from .._link.identity import check_value, identity_of
from .._link.system import System
from .._machine import lock_fault
from .counts import Counts
from .experiment import Count, Experiment
from .outcomes import NOT_RUN, Outcomes
from .randomness import point_key

FILE_NAME = "runs.sqlite"
FORMAT = 1
_STREAM = 1  # Changes only when the same seed gives other frames, so that those are never mixed.
_APPLICATION = int.from_bytes(b"EXIT")
_SAVE_EVERY = 0.25  # Seconds.
_OPENING_SECONDS, _BUSY_SECONDS = 5, 120  # How long to wait for another run to let go of the store.
_OTHER_DRAWS = (
    "The store also holds frames that were drawn with other random numbers, as another version of "
    "NumPy may give. They are kept apart, and this run starts anew."
)

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS points (
    id INTEGER PRIMARY KEY,
    digest TEXT UNIQUE NOT NULL,
    description TEXT NOT NULL
);
CREATE TABLE IF NOT EXISTS chunks (
    point INTEGER NOT NULL REFERENCES points,
    first_frame INTEGER NOT NULL,
    seconds REAL NOT NULL,
    errors BLOB NOT NULL,
    PRIMARY KEY (point, first_frame)
);
CREATE TABLE IF NOT EXISTS details (
    point INTEGER NOT NULL REFERENCES points,
    first_frame INTEGER NOT NULL,
    arrays BLOB NOT NULL,
    PRIMARY KEY (point, first_frame)
);
CREATE TABLE IF NOT EXISTS checks (point INTEGER PRIMARY KEY REFERENCES points, draws TEXT);
PRAGMA application_id = {_APPLICATION};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


def _digest(description: object) -> str:
    return hashlib.sha256(str(description).encode()).hexdigest()


def _packed(outcomes: Outcomes) -> tuple[float, bytes, bytes]:
    """The seconds and the errors as `chunks` holds them, and the other fields for `details`."""
    others, arrays = dict(vars(outcomes)), io.BytesIO()
    seconds, errors = others.pop("seconds").sum(), others.pop("errors").astype("<i4")
    np.savez_compressed(arrays, **others)
    return float(seconds), zlib.compress(errors.tobytes()), arrays.getvalue()


def _unpacked(seconds: float, errors: bytes, arrays: bytes | None, size: int) -> Outcomes:
    """The reverse, for batches of `size` frames. Releases before 0.4.0 stored only the errors."""
    counts = np.frombuffer(zlib.decompress(errors), "<i4")
    if arrays is None:
        unknown = np.full_like(counts.reshape(-1, size, 1), NOT_RUN)
        others = {"activations": unknown, "readings": np.zeros((len(unknown), 0))}
    else:
        others = dict(np.load(io.BytesIO(arrays), allow_pickle=False))
    counts = counts.reshape(others["activations"].shape)
    others.setdefault("marks", np.zeros_like(counts))
    others.setdefault("weights", np.zeros((*counts.shape[:2], 0)))
    return Outcomes(errors=counts, seconds=np.full(len(counts), seconds / len(counts)), **others)


class Store:
    """An open store, which any thread may use. What a user should know of it goes to `notes`."""

    def __init__(self, directory: Path, notes: list[str]) -> None:
        self._path, self._notes = directory / FILE_NAME, notes
        self._descriptions: dict[tuple[Experiment, int], str] = {}
        self._checks: dict[str, str] = {}
        # For each description: runs of consecutive batches, by the number of their first frame.
        self._waiting: dict[str, dict[int, list[Outcomes]]] = {}
        self._saved_at, self._lock = 0.0, threading.RLock()
        self._lock_fault = lock_fault(directory)
        # SQLite refuses the URI of a Windows network folder, so a plain path serves where it can.
        address = str(self._path.absolute())
        if self._lock_fault:
            address = f"file://{quote(os.fsencode(address))}?vfs=unix-dotfile"
            self._notes.append(
                f"The file system of {directory} has no locks ({self._lock_fault}), so the folder "
                f"{FILE_NAME}.lock stands in for one. After a crash, delete it."
            )
        with self._explained():
            self._db = sqlite3.connect(
                address,
                timeout=_OPENING_SECONDS,
                isolation_level=None,
                check_same_thread=False,
                uri=bool(self._lock_fault),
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
        """Check that the database is a sound store of ours, and create the tables that it lacks."""
        db = self._db
        application, version, tables = db.execute(
            "SELECT *, (SELECT group_concat(name) FROM sqlite_master) "
            "FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if (application or version or tables) and application != _APPLICATION:
            raise self._damaged("it is not an exitkit run store")
        if version > FORMAT:
            raise RunError(
                f"{self._path} has format {version}, from a newer exitkit; this one reads format "
                f"{FORMAT}. It was left as it is. Upgrade exitkit, or use another folder."
            )
        if db.execute("PRAGMA integrity_check(1)").fetchone()[0] != "ok":
            raise self._damaged("its integrity check fails")
        points = db.execute("SELECT digest, description FROM points").fetchall() if tables else []
        if any(digest != _digest(description) for digest, description in points):
            raise self._damaged("a point's description has changed")
        if "checks" not in (tables or ""):
            db.executescript(_SCHEMA)
        db.execute(f"PRAGMA busy_timeout = {1000 * _BUSY_SECONDS}")

    def _description(self, experiment: Experiment, seed: int) -> str:
        if (experiment, seed) not in self._descriptions:
            fields = identity_of(experiment.system) | experiment.settings()
            fields |= {"esn0_microdb": point_key(experiment.esn0_db), "seed": seed}
            if corrections := experiment.corrections():
                fields["corrections"] = fields.get("corrections", []) + corrections
            fields["stream"], size = _STREAM, experiment.batch_size
            description, check = json.dumps(fields, sort_keys=True), check_value(experiment.system)
            if self._has_other_draws(description, check):
                description = json.dumps(fields | {"draws": check}, sort_keys=True)
                self._notes.append(_OTHER_DRAWS)
            self._checks[description] = check
            if self._chunks("1", description, "first_frame % ? LIMIT 1", size):
                raise self._damaged("some frames are missing")
            if isinstance(experiment, Count) and "corrections" in fields:
                self._note_older_counts(fields, experiment.system)
            self._descriptions[experiment, seed] = description
        return self._descriptions[experiment, seed]

    def _has_other_draws(self, description: str, check: str) -> bool:
        query = "SELECT draws FROM points LEFT JOIN checks ON id = point WHERE digest = ?"
        with self._explained():
            row = self._db.execute(query, [_digest(description)]).fetchone()
        return bool(row) and not check.startswith(row[0] or RELEASED_DRAWS)

    def _chunks(self, columns: str, description: str, condition: str, value: int) -> list[Any]:
        """Some columns of those chunks of a point that meet a condition."""
        query = (
            f"SELECT {columns} FROM chunks LEFT JOIN details USING (point, first_frame) "
            f"WHERE point = (SELECT id FROM points WHERE digest = ?) AND {condition}"
        )
        with self._explained():
            return self._db.execute(query, (_digest(description), value)).fetchall()

    def _note_older_counts(self, fields: dict[str, Any], system: System) -> None:
        """Counts from before a unit was corrected stay in the store, and are shown apart."""
        corrections, bare = fields["corrections"], fields.copy()
        del bare["corrections"]
        for made in range(len(corrections)):
            older = bare | ({"corrections": corrections[:made]} if made else {})
            counts, description = Counts(), json.dumps(older, sort_keys=True)
            while outcomes := self._read(description, counts.frames, system.framing.batch):
                counts = counts.plus(outcomes.errors)
            if counts.frames:
                self._notes.append(
                    f"At Es/N0 = {fields['esn0_microdb'] / 1e6:g} dB, the store also holds "
                    f"{counts.frames} frames from before a correction ({corrections[made]}), with "
                    f"{counts.bit_errors} bit errors, {counts.frame_errors} frame errors and BER "
                    f"{counts.bit_errors / counts.frames / system.framing.data_bits:.2e}. They are "
                    "kept apart."
                )

    def read(self, experiment: Experiment, seed: int, batch: int) -> Outcomes | None:
        """The outcomes of this batch, and of any that were saved with it and follow it."""
        size = experiment.batch_size
        return self._read(self._description(experiment, seed), batch * size, size)

    def _read(self, description: str, frame: int, size: int) -> Outcomes | None:
        latest = "first_frame <= ? ORDER BY first_frame DESC LIMIT 1"
        rows = self._chunks("first_frame, seconds, errors, arrays", description, latest, frame)
        if not rows:
            return None
        first_frame, seconds, errors, arrays = rows[0]
        try:
            outcomes = _unpacked(float(seconds), errors, arrays, size)
        except (zlib.error, zipfile.BadZipFile, EOFError, KeyError, TypeError, ValueError):
            raise self._damaged("some counts fail their checksum") from None
        return outcomes[(frame - first_frame) // size :] or None

    def later_batches(self, experiment: Experiment, seed: int, batch: int) -> list[int]:
        """The first batch after this one that is stored, if there is any."""
        size, description = experiment.batch_size, self._description(experiment, seed)
        condition = "first_frame > ? ORDER BY first_frame LIMIT 1"
        rows = self._chunks("first_frame", description, condition, batch * size)
        return [first_frame // size for (first_frame,) in rows]

    def append(self, experiment: Experiment, seed: int, batch: int, outcomes: Outcomes) -> None:
        """Add outcomes from this batch on. Those that arrive close together are saved together."""
        size, description = experiment.batch_size, self._description(experiment, seed)
        with self._lock:
            runs = self._waiting.setdefault(description, {})
            ends = {first + size * sum(map(len, parts)): first for first, parts in runs.items()}
            runs.setdefault(ends.get(batch * size, batch * size), []).append(outcomes)

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= _SAVE_EVERY:
            self.save()

    def save(self) -> None:
        """Write the frames that are waiting. Ctrl-C may make this run twice for the same ones."""
        with self._explained(), self._db as db:
            if self._waiting:
                db.execute("BEGIN IMMEDIATE")
            for description, runs in self._waiting.items():
                digest = _digest(description)
                db.execute(
                    "INSERT OR IGNORE INTO points VALUES (NULL, ?, ?)", (digest, description)
                )
                (point,) = db.execute("SELECT id FROM points WHERE digest = ?", [digest]).fetchone()
                db.execute(
                    "INSERT OR IGNORE INTO checks VALUES (?, ?)", (point, self._checks[description])
                )
                for first_frame, parts in runs.items():
                    seconds, errors, arrays = _packed(Outcomes.joined(parts))
                    chunk = point, first_frame, seconds, errors
                    if db.execute("INSERT OR IGNORE INTO chunks VALUES (?,?,?,?)", chunk).rowcount:
                        db.execute("REPLACE INTO details VALUES (?,?,?)", (*chunk[:2], arrays))
            db.commit()
            self._waiting, self._saved_at = {}, time.monotonic()

    def _damaged(self, cause: str) -> RunError:
        return RunError(
            f"the run store {self._path} is damaged: {cause}. It was left as it is. Restore it "
            "from a copy, move it away to start again, or use another folder."
        )

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Take the database for this thread, and give its errors a cause and a cure."""
        try:
            with self._lock:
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
