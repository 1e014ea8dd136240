"""The whole receiver against its FFT floor, and how it scales."""

import multiprocessing
import os
import subprocess
import sys
import time
import tracemalloc
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest import mock

import llvmlite.binding
import numpy as np
from scipy import fft
from timing import show, spread, timer, turns

import exitkit
from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.receiver import Receiver
from ftns_blocks import LdpcCode
from ftns_blocks._equalisers.filtering import real_fft

_BITS, _FRAMES, _PAIRS = 1 << 17, 32, 42
_ROUNDS = 15
_QUIET_ESN0_DB = 0.2  # Where the 576-bit code has an FER near 1e-4.
_LINKS = {
    "AWGN": (Link(), -1.6),
    "Rayleigh": (Link(channel="rayleigh"), -0.5),
    "2048-bit frames": (Link(frame=2048), -1.6),
}


def _ber_run(link: Link, esn0: float, frames: int, workers: int = 1) -> Callable[[], object]:
    rules = {"max_frames": frames, "min_frame_errors": 0, "early_stop": False}
    return lambda: exitkit.ber(link, esn0=esn0, workers=workers, **rules)


def _stages(link: Link, esn0: float) -> dict[str, str]:
    """Each stage's share of the time. The FFTs are those inside the demodulator."""
    seconds: Counter[str] = Counter()

    def clocked(name: str, work: Callable[..., object]) -> Callable[..., object]:
        def run(*arguments: object) -> object:
            start = time.perf_counter()
            result = work(*arguments)
            seconds[name] += time.perf_counter() - start
            return result

        return run

    transform = real_fft(System(link).framing.block)
    timed = {name: clocked("FFTs", getattr(transform, name)) for name in ("forward", "inverse")}
    for seed in range(8):
        receiver = clocked("Transmitter, channel", Receiver)(
            System(link), esn0, np.random.default_rng(seed)
        )
        with mock.patch.multiple(transform, **timed):
            for letter in System(link).schedule:
                for wire in receiver._into[letter]:
                    clocked("Interleavers", wire.pull)()
                clocked("Rest of D" if letter == "D" else letter, receiver.fire)(letter)
    seconds["Rest of D"] -= seconds["FFTs"]
    return {name: f"{part / seconds.total():.0%}" for name, part in seconds.items()}


def floor() -> None:
    signal = np.random.default_rng(0).standard_normal(_BITS, np.float32)
    rivals = {"floor": timer(lambda: fft.irfft(fft.rfft(signal)), _PAIRS * _FRAMES)}
    for name, (link, esn0) in _LINKS.items():
        rivals[name] = timer(_ber_run(link, esn0, _FRAMES * _BITS // link.frame))
    seconds = turns(rivals, _ROUNDS)
    rows = [
        {
            "Link": name,
            "ms per 2^17 bits": f"{np.median(seconds[name]) / _FRAMES * 1e3:.0f}",
            "Time / reference time": spread(seconds[name] / _FRAMES / (_PAIRS * seconds["floor"])),
            "Time / AWGN's": spread(seconds[name] / seconds["AWGN"]),
        }
        | _stages(*point)
        for name, point in _LINKS.items()
    ]
    floor_ms = _PAIRS * np.median(seconds["floor"]) * 1e3
    show(f"A (2, 21) frame; the reference time is {floor_ms:.0f} ms", rows)


def floor_on_avx2() -> None:
    """As `floor`, with the kernels compiled for a processor that lacks AVX-512."""
    if not llvmlite.binding.get_host_cpu_features().get("avx512f"):
        return  # There, `floor` has shown it.
    print("\nThe next table is for kernels that are compiled for AVX2.", flush=True)
    features = "+avx2,+fma,+avx,+bmi,+bmi2,+sse4.2,+popcnt,-avx512f"
    environment = os.environ | {"NUMBA_CPU_NAME": "znver3", "NUMBA_CPU_FEATURES": features}
    script = Path(__file__).with_name("run.py")
    subprocess.run([sys.executable, script, "floor"], env=environment, check=True)


def early_stop() -> None:
    short = {
        "The default, 0 dB": (Link(frame=2048), 0),
        "Rayleigh, 1.5 dB": (Link(frame=2048, channel="rayleigh"), 1.5),
        "`ldpc:3,6`, trellis, α = 0.6, −0.3 dB": (
            Link(frame=2048, outer="ldpc:3,6", demod="trellis", alpha=0.6),
            -0.3,
        ),
        "The default, −0.5 dB": (Link(frame=2048), -0.5),
    }
    rows: list[dict[str, object]] = []
    for name, (link, esn0) in short.items():
        run = partial(exitkit.ber, link, esn0=esn0, max_frames=1024, min_frame_errors=0, workers=1)
        rivals = {str(stop): timer(partial(run, early_stop=stop)) for stop in (True, False)}
        turns(rivals, 1)
        stopping, full = turns(rivals, 5).values()
        rows.append(
            {"Link": name, "Time with the early stop / time without": spread(stopping / full)}
        )
    show("The early stop, on frames of 2048 bits", rows)


def without_interference() -> None:
    """`decode` gets as many frames as `ber`, at the same SNR and in batches of the same size."""
    code, rng, frames = LdpcCode.from_degrees(3, 6, 576, 0), np.random.default_rng(0), 1 << 13
    rows: list[dict[str, object]] = []
    for order in ("layered", "flooding"):
        link = Link(outer=code, alpha=1, nu=0, i_out=1, outer_rounds=100, ldpc_order=order)
        batch, mean = System(link).framing.batch, 4 * 10 ** (_QUIET_ESN0_DB / 10)
        llrs = mean + np.sqrt(2 * mean) * rng.standard_normal(
            (frames // batch, batch, 576), np.float32
        )
        decode = partial(code.decode, rounds=100, order=order)
        rivals = {
            "ber": timer(_ber_run(link, _QUIET_ESN0_DB, frames)),
            "decode": timer(
                lambda decode=decode, llrs=llrs: list(map(decode, llrs.astype(np.float32)))
            ),
        }
        turns(rivals, 1)
        counted, decoded = turns(rivals, 9).values()
        times = {"`ber`, µs per frame": f"{np.median(counted) / frames * 1e6:.0f}"}
        rows.append({"Order": order, **times, "`ber` / `decode`": spread(counted / decoded)})
    show("A (3,6) code of 576 bits at α = 1", rows)


def links() -> None:
    others = {
        "QPSK": (Link(modulation="qpsk"), 1.4),
        "8PSK": (Link(modulation="8psk"), 5),
        "16-QAM": (Link(modulation="16qam"), 8),
        "`max-log`": (Link(decoder="max-log"), -1.6),
        "`trellis`": (Link(demod="trellis"), -1.6),
        "`ep`": (Link(demod="ep"), -1.6),
        "`gaussian:0.3`": (Link(shape="gaussian:0.3"), -1.6),
        "`flat`": (Link(prefilter="flat"), -1.6),
        "`flat`, α = 0.45": (Link(prefilter="flat", alpha=0.45), -0.4),
    }
    every = {"default": _LINKS["AWGN"]} | others
    rivals = {name: timer(_ber_run(*point, _FRAMES // 4)) for name, point in every.items()}
    turns(rivals, 1)
    seconds = turns(rivals, _ROUNDS)
    ratios = {name: spread(seconds[name] / seconds["default"]) for name in others}
    show("A (2, 21) frame: its time / that of the default link", [dict(ratios)])


def estimators() -> None:
    link = Link(channel="rayleigh")
    others = link.sweep(pilots=64, estimator=["pilots", "iterative"])
    rivals = {one.estimator: timer(_ber_run(one, 0, _FRAMES // 8)) for one in (link, *others)}
    turns(rivals, 1)
    known, *seconds = turns(rivals, _ROUNDS).values()
    ratios = {
        f"`{one.estimator}`": spread(s / known) for one, s in zip(others, seconds, strict=True)
    }
    show("A frame with 20 taps and 64 pilots: its time / that with a known channel", [dict(ratios)])


def _peak_memory(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _half_run(_: int) -> None:
    _ber_run(Link(), -1.6, _FRAMES // 2)()


def scaling() -> None:
    link, long = Link(), Link(frame=10 * _BITS)
    with multiprocessing.get_context("spawn").Pool(2) as pool:  # What the machine itself allows.
        timers = {
            "2 processes": timer(lambda: pool.map(_half_run, range(2), 1)),
            "32 frames": timer(_ber_run(link, -1.6, 32)),
            "32 frames, 2 workers": timer(_ber_run(link, -1.6, 32, workers=2)),
            "2 long frames": timer(_ber_run(long, -1.6, 2)),
        }
        turns(timers, 1)
        apart, one, two, longer = turns(timers, _ROUNDS).values()
    few, many, large = (
        _peak_memory(_ber_run(*case))
        for case in ((link, -1.6, 4), (link, -1.6, 64), (long, -1.6, 4))
    )
    ratios = {
        "Speed of 2 workers / speed of 1": spread(one / two),
        "Speed of 2 separate processes / speed of 1": spread(one / apart),
        "Peak memory for 64 frames / for 4": f"{many / few:.2f}",
        "Time for a frame ten times as long / for the usual one": spread(longer / 2 / (one / 32)),
        "Peak memory for a frame ten times as long / for the usual one": f"{large / few:.2f}",
    }
    show("Scaling", [{"Quantity": name, "Ratio": ratio} for name, ratio in ratios.items()])


def iteration_counts() -> None:
    rules = {"esn0": -1.6, "max_frames": 8, "min_frame_errors": 0, "workers": 1}
    rivals = {
        "alone": timer(lambda: exitkit.ber(Link(), **rules)),
        "five": timer(lambda: exitkit.ber(Link().sweep(i_out=[1, 2, 5, 10, 21]), **rules)),
    }
    alone, five = turns(rivals, 7).values()
    row = {"Time / time for I_out = 21 alone": spread(five / alone)}
    show("Five iteration counts from one run", [dict(row)])


def thresholds() -> None:
    rows: list[dict[str, object]] = []
    for name, (link, _) in list(_LINKS.items())[:2]:
        exitkit.threshold(link)  # This measures the decoders.
        links = link.sweep(alpha="0.45:0.05:1")
        seconds = turns({name: timer(lambda links=links: exitkit.threshold(links))}, 7)[name]
        rows.append({"Link": name, "Seconds for each α": spread(seconds / len(links))})
    show("A predicted threshold, once the decoders are measured", rows)
