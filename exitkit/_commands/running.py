"""How every command opens its run, and keeps what is finished if that run is stopped."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeAlias

from .._errors import InputError, Interrupted, RunError
from .._link.system import System
from .._output.folders import claimed
from .._output.per_frame import FrameLog
from .._output.result import Result
from .._output.writing import prepare_directory
from .._simulation.run import Run
from .naming import Names

Folder: TypeAlias = str | os.PathLike[str] | None


@contextmanager
def running(
    command: str,
    systems: Sequence[System],
    *,
    seed: object,
    workers: object,
    store: Folder,
    scheduler: str | None,
    client: Any,
    **settings: float,
) -> Iterator[Run]:
    """The run of a command, from the arguments that all commands share, and `Run`'s own."""
    if scheduler is not None and client is not None:
        raise InputError("give a scheduler address or a client, not both")
    with ExitStack() as opened:
        folder = None if store is None else prepare_directory(store, "store")
        if folder:
            opened.enter_context(claimed(folder, command))
        memory = max(system.memory() for system in systems)
        cluster = client if scheduler is None else str(scheduler)
        yield opened.enter_context(
            Run(seed, workers, memory=memory, folder=folder, cluster=cluster, **settings)
        )


@contextmanager
def if_stopped(so_far: Callable[[], Result | None]) -> Iterator[None]:
    """Give Ctrl-C, or the failure of a disk or a cluster, the `result` so far."""
    try:
        yield
    except KeyboardInterrupt:
        raise Interrupted(so_far()) from None
    except RunError as error:
        error.result = so_far()
        raise


@contextmanager
def even_if_stopped(finish: Callable[[], object]) -> Iterator[None]:
    """Call `finish` after the work within, whether that ends or is stopped."""
    try:
        yield
    except (KeyboardInterrupt, RunError):
        with suppress(RunError):  # It may need workers that are lost.
            finish()
        raise
    finish()


def frames_of(run: Run, links: Sequence[System]) -> list[FrameLog]:
    """The real frames that a run has used so far. Those of the user's own `links` come first."""
    logs = {
        experiment: batches
        for experiment, log in run.sampler.logs.copy().items()
        if experiment.has_real_frames and (batches := log.used())
    }
    others = {experiment.system for experiment in logs} - set(links)
    systems = [*links, *sorted(others, key=lambda system: str(system.fields))]
    names, places = Names(systems), {system: place for place, system in enumerate(systems)}
    return [
        FrameLog(
            names.columns(experiment.system) | experiment.labels(),
            experiment.snrs_db,
            experiment.system.framing.ebn0_offset_db,
            logs[experiment],
        )
        for experiment in sorted(logs, key=lambda one: (places[one.system], *one.order()))
    ]
