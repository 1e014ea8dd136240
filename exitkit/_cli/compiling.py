"""A first run compiles its kernels. A second process compiles those that it will need later.

numba compiles only one kernel at a time in a process. The two share the kernels through its cache.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

from ftns_blocks._internal import compile_listeners

from .._analysis.transfer.measuring import DemodulatorProbe, OuterProbe, PrecoderProbe, Probe
from .._errors import InputError
from .._link.link import Link
from .._link.system import System
from .._simulation.randomness import Purpose
from .._units.table import LADDER
from .printing import tell

_BEGIN_WITH_FRAMES = ("ber", "waterfall")  # The other commands first measure the decoders.
_MOST_BYTES = 1 << 28  # A larger link is not worth the memory of a second process.


@contextmanager
def compiling_beside(command: str, links: Sequence[Link]) -> Iterator[None]:
    """Once a kernel has to be compiled, say so, and get help with the first of the `links`."""
    with ExitStack() as opened:

        @cache
        def begin() -> None:
            tell("Note: compiling the fast routines that this run needs. That happens only once.")
            if links:
                with suppress(OSError):
                    opened.enter_context(_helper(command, links[0]))

        compile_listeners.append(begin)
        opened.callback(compile_listeners.remove, begin)
        yield


@contextmanager
def _helper(command: str, link: Link) -> Iterator[None]:
    program = [sys.executable, "-P", "-m", __name__]  # -P keeps the user's folder off the path.
    with tempfile.TemporaryFile() as task:
        pickle.dump((command, link), task)
        task.seek(0)
        quiet = subprocess.DEVNULL
        with subprocess.Popen(program, stdin=task, stdout=quiet, stderr=quiet) as helper:
            try:
                yield
            finally:
                helper.kill()


def compile_later_kernels(command: str, link: Link) -> None:
    """Run one batch through each unit that the command does not begin with."""
    system = System(link)
    if system.memory() > _MOST_BYTES:
        return
    probes: list[tuple[type[Probe], System]] = []
    if command in _BEGIN_WITH_FRAMES:
        probes += [(PrecoderProbe, system)] if system.precoder else []
        probes += [(OuterProbe, system)] if system.outer else []
    else:
        probes.append((DemodulatorProbe, system))
    for options in LADDER.values() if command == "report" else ():
        with suppress(InputError):  # A demodulator that does not serve this link.
            probes.append((DemodulatorProbe, system.but(**options)))
    for kind, probed in probes:
        kind(probed, 0, Purpose.CURVE, priors=(0.5,)).run(seed=0, batch=0)


if __name__ == "__main__":
    compile_later_kernels(*pickle.load(sys.stdin.buffer))
