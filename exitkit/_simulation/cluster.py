"""Workers on a dask.distributed cluster."""

import math
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from typing import Any, Self

from .._errors import RunError, refuse
from .._fingerprint import fingerprinter, own_fingerprint
from .._progress import step
from .workers import OutOfTime, R, Workers

_CONNECT_SECONDS = 8
_ATTEMPTS = 3
_RECOUNT_SECONDS = 5
_DESERTED_SECONDS = 20


class Cluster(Workers):
    """Tasks run on a Dask client's workers. Dask itself reruns those of a worker that dies."""

    def __init__(self, client_or_address: Any, patience: float) -> None:
        """`patience` is how long to wait for the first worker."""
        super().__init__(1)
        self._owned = isinstance(client_or_address, str)
        self._client = _connect(client_or_address) if self._owned else client_or_address
        self._counted_at = -math.inf
        try:
            with _explained():
                self._check_workers(time.monotonic() + max(patience, _DESERTED_SECONDS))
                self._staffed_at = time.monotonic()
            self._lookahead()
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._owned:
            self._client.close()

    def _check_workers(self, deadline: float) -> None:
        """Wait for a first worker, and refuse any that runs other code than this process."""
        with step("Waiting for a Dask worker", 0):
            while not self._client.nthreads():
                if time.monotonic() > deadline:
                    raise RunError("no Dask worker joined within `--max-time`")
                time.sleep(0.2)
        for worker, theirs in self._client.run(fingerprinter(), on_error="ignore").items():
            if theirs != own_fingerprint():
                raise RunError(
                    f"the Dask worker {worker} is refused: its exitkit version is {theirs}, but "
                    f"this run uses {own_fingerprint()}. Install the same code everywhere."
                )

    def _check_staff(self) -> None:
        """Workers may come back, as a batch system restarts them. They get a while for that."""
        now = time.monotonic()
        if self._client.nthreads():
            self._staffed_at = now
        elif now - self._staffed_at > _DESERTED_SECONDS:
            raise _deserted(f"within {_DESERTED_SECONDS} s")

    def _lookahead(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:  # Workers come and go.
            with _explained():
                self.count = max(1, sum(self._client.nthreads().values()))
            self._counted_at = time.monotonic()
        return super()._lookahead() * 3 // 2  # Its tasks also spend time on the way.

    def _submit(self, task: Callable[[], object]) -> Any:
        with _explained():
            # A key of our own spares Dask from making one of the task's text.
            return self._client.submit(task, key=f"exitkit-{uuid.uuid4().hex}")

    def _collect(self, task: Callable[[], R], job: Any, waiting: Callable[[], None]) -> R:
        """A task's result. The task is sent again a few times if it keeps killing workers."""
        from distributed import KilledWorker

        def keep_watch() -> None:
            self._check_staff()
            waiting()

        with _explained():
            for _ in range(_ATTEMPTS):
                try:
                    result = super()._collect(task, _fetching(job), keep_watch)
                    self._staffed_at = time.monotonic()
                    return result
                except KilledWorker:
                    job = self._submit(task)
                except OutOfTime:
                    if not self._client.nthreads():
                        raise _deserted("before `--max-time`") from None
                    raise
        raise RunError("Dask workers keep dying on the same frames. Do they have enough memory?")


def _fetching(job: Any) -> Future[Any]:
    """Fetch a task's result on a thread of its own, while the caller keeps watch.

    Even a finished task's result may never come, if its worker is lost before it is fetched. And
    Dask's own time-out can fail if the result arrives just as it ends.
    """
    fetched = Future[Any]()

    def fetch() -> None:
        try:
            fetched.set_result(job.result())
        except BaseException as error:
            fetched.set_exception(error)

    threading.Thread(target=fetch, daemon=True).start()
    return fetched


def _deserted(when: str) -> RunError:
    return RunError(
        f"all the Dask workers are lost, and none came back {when}. With -o, the frames so far are "
        "saved, and the same command resumes."
    )


def _connect(address: str) -> Any:
    """A Dask client for this scheduler. Each way of failing gets its own message."""
    try:
        from distributed import Client
    except ImportError:
        raise RunError(
            '`--scheduler` needs Dask. In the exitkit folder, run: pip install ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        reason = f"must be an address such as tcp://127.0.0.1:8786 ({error})"
        raise refuse("scheduler", address, reason) from None
    except (OSError, RuntimeError):
        raise RunError(
            f"cannot reach a Dask scheduler at {address} within {_CONNECT_SECONDS} s. Check the "
            "address, and that `dask scheduler` is running there."
        ) from None


@contextmanager
def _explained() -> Iterator[None]:
    """Turn the loss of the scheduler into an error that says how to resume."""
    from distributed import client

    closed = getattr(client, "ClosedClientError", OSError)  # Older versions of Dask lack it.
    try:
        yield
    except (OSError, CancelledError, closed) as error:
        raise RunError(
            f"lost the Dask scheduler ({type(error).__name__}). With -o, the frames so far are "
            "saved, and the same command resumes."
        ) from None
