"""The public decoder and the histogram estimator, against their peers."""

from functools import partial

import numpy as np
import peers
from timing import race, show, spread, timer, turns

import exitkit
from ftns_blocks import (
    Channel,
    ConvolutionalCode,
    Interleaver,
    LdpcCode,
    TrellisEqualiser,
    TurboCode,
)

_CODES = ((0o3, 0o2), (0o7, 0o5), (0o13, 0o15), (0o23, 0o35))
_LDPC_ROUNDS = 50
_TURBO_ROUNDS = 6
_KOMM_STEPS = 2048  # It is too slow for more, and its time is linear in the steps.


def _channel_llrs(bits: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return (1 - 2.0 * bits) * (2 + 2 * rng.standard_normal(bits.shape))


def _decoder_row(code: ConvolutionalCode, frames: int, steps: int) -> dict[str, object]:
    rng = np.random.default_rng(0)
    llrs = _channel_llrs(code.encode(rng.integers(2, size=(frames, steps))), rng)
    short = llrs[: max(1, _KOMM_STEPS // steps), : 2 * _KOMM_STEPS]
    theirs = np.empty(llrs.shape), np.empty((len(short), short.shape[1] // 2))
    rivals = {
        "map": timer(lambda: code.decode(llrs), 20),
        "IT++": peers.itpp_decoder(code, llrs, theirs[0]),
        "komm": peers.komm_decoder(code, short, theirs[1]),
    }
    seconds = race({name: run for name, run in rivals.items() if run})
    row: dict[str, object] = {"States": 1 << code.memory, "Frames": f"{frames} × {steps}"}
    ours = seconds["map"] / (llrs.size / 2)
    row["ns per step"] = f"{ours * 1e9:.1f}"
    answers = code.decode(llrs).coded, code.decode(short).data
    for name, given, answer, other in zip(
        ("IT++", "komm"), (llrs, short), answers, theirs, strict=True
    ):
        if name in seconds:
            if np.abs(answer - other)[np.abs(other) < 15].max() > 1e-3:
                raise SystemExit(f"{name} gives other LLRs, so the times cannot be compared")
            row[f"{name} / ours"] = f"{seconds[name] / (given.size / 2) / ours:.0f}"
    return row


def decode() -> None:
    rows = [
        _decoder_row(ConvolutionalCode(*polynomials), frames, steps)
        for frames, steps in ((1, 65536), (64, 1024))
        for polynomials in _CODES
    ]
    show("decode, with float64 LLRs in", rows)


def equalise() -> None:
    """The public call, which also shortens the channel. A receiver does that once for a frame."""
    rng, size, rows = np.random.default_rng(0), 1 << 16, []
    taps = np.array([0.227, 0.46, 0.688, 0.46, 0.227])
    taps /= np.linalg.norm(taps)
    for esn0 in (4, 12):
        channel, theirs = Channel(alpha=1, block=size, taps=taps), np.empty(size)
        received, priors = (
            channel.transmit(rng.choice([-1.0, 1.0], size), esn0, rng),
            np.zeros(size),
        )
        samples = received.samples.ravel().astype(float)
        if not (peer := peers.itpp_equaliser(taps, received.n0 / 2, samples, theirs)):
            return
        ours = partial(TrellisEqualiser().demodulate, received, priors)
        fire = TrellisEqualiser()._stage(received).fire
        seconds = turns({"call": timer(ours, 5), "fire": timer(fire, 5), "IT++": peer}, 7)
        if np.abs(ours() - theirs)[100:-100][np.abs(theirs[100:-100]) < 15].max() > 5e-3:
            raise SystemExit("IT++ gives other LLRs, so the times cannot be compared")
        rows.append(
            {
                "Es/N0 (dB)": esn0,
                "ns per symbol": f"{np.median(seconds['call']) / size * 1e9:.1f}",
                "IT++ / `demodulate`": spread(seconds["IT++"] / seconds["call"]),
                "IT++ / one activation": spread(seconds["IT++"] / seconds["fire"]),
            }
        )
    show("The trellis equaliser, with 16 states", rows)


def _ldpc_row(frames: int, length: int) -> dict[str, object]:
    """So far below the threshold, every decoder runs all its rounds."""
    rng, code = np.random.default_rng(0), LdpcCode.from_degrees(3, 6, length, 0)
    bits = code.encode(rng.integers(2, size=(frames, code.data_length(length))))
    llrs = (1 - 2.0 * bits) * (1.2 + np.sqrt(2.4) * rng.standard_normal(bits.shape))
    ours = partial(code.decode, llrs, rounds=_LDPC_ROUNDS, order="flooding")
    theirs = {"IT++": np.empty(llrs.shape), "ldpc": np.empty(llrs.shape)}
    rivals = {
        "ours": timer(ours, 2),
        "layered": timer(partial(ours, order="layered"), 2),
        "IT++": peers.itpp_ldpc(code, llrs, _LDPC_ROUNDS, theirs["IT++"]),
        "ldpc": peers.ldpc_package(code, llrs, _LDPC_ROUNDS, theirs["ldpc"]),
    }
    seconds = turns({name: run for name, run in rivals.items() if run}, 7)
    each = 1e9 / (frames * code.matrix.nnz * _LDPC_ROUNDS)
    row: dict[str, object] = {"Frames": f"{frames} × {length}"}
    row["ns per edge and round"] = f"{np.median(seconds['ours']) * each:.2f}"
    row["Layered / flooding"] = spread(seconds["layered"] / seconds["ours"])
    for name in (name for name in theirs if name in seconds):
        if np.abs(ours().coded + llrs - theirs[name]).mean() > 0.05:  # IT++ rounds its messages.
            raise SystemExit(f"{name} gives other LLRs, so the times cannot be compared")
        row[f"{name} / ours"] = spread(seconds[name] / seconds["ours"])
    return row


def ldpc() -> None:
    show("Sum-product on a (3,6) code", [_ldpc_row(64, 1024), _ldpc_row(1, 1 << 16)])


def min_sum() -> None:
    """With LLRs so weak that both decoders run all their rounds."""
    code, rows = LdpcCode.from_degrees(3, 6, 1024, 0), []
    llrs = 0.8 + np.sqrt(1.6) * np.random.default_rng(0).standard_normal((64, 1024))
    for order in ("layered", "flooding"):
        decode = partial(code.decode, llrs, rounds=_LDPC_ROUNDS, order=order)
        seconds = turns(
            {name: timer(partial(decode, method=name), 5) for name in ("max-log", "map")}, 15
        )
        each = np.median(seconds["max-log"]) * 1e9 / (len(llrs) * code.matrix.nnz * _LDPC_ROUNDS)
        ratio = spread(seconds["max-log"] / seconds["map"])
        rows.append(
            {"Order": order, "ns per edge and round": f"{each:.2f}", "Time / time of `map`": ratio}
        )
    show("Min-sum on 64 frames of 1024 bits", [dict(row) for row in rows])


def _nr_row(frames: int, data_bits: int) -> dict[str, object]:
    """Both codes have rate 1/2, and are given LLRs with which they run all their rounds."""
    rng, length = np.random.default_rng(0), 2 * data_bits
    codes = {
        "nr": LdpcCode.from_nr(data_bits, length),
        "regular": LdpcCode.from_degrees(3, 6, length, 0),
    }
    llrs = 0.8 + np.sqrt(1.6) * rng.standard_normal((frames, length))
    rivals = {}
    for name, code in codes.items():
        decoder = code.decoder(rounds=_LDPC_ROUNDS)
        decoder.decode(llrs)
        if decoder.iterations < _LDPC_ROUNDS:
            raise SystemExit(f"the {name} decoder stops early, so the times cannot be compared")
        rivals[name] = timer(partial(code.decode, llrs, rounds=_LDPC_ROUNDS), 2)
    seconds = turns(rivals, 9)
    each = {
        name: 1e9 * seconds[name] / (frames * code.matrix.nnz * _LDPC_ROUNDS)
        for name, code in codes.items()
    }
    return {
        "Frames": f"{frames} × nr:{data_bits},{length}",
        "ns per edge and round": f"{np.median(each['nr']):.2f}",
        "Time for each edge / that of (3,6)": spread(each["nr"] / each["regular"]),
    }


def nr() -> None:
    show("The 5G NR decoder", [_nr_row(*sizes) for sizes in ((128, 500), (32, 2000), (8, 8448))])


def _turbo_row(frames: int, interleaver: Interleaver) -> dict[str, object]:
    """A few of these frames fail, so that equal decisions show that both decoders are the same."""
    rng, code = np.random.default_rng(0), TurboCode(0o13, 0o15, interleaver)
    data = rng.integers(2, size=(frames, len(interleaver.order)))
    llrs = (1 - 2.0 * code.encode(data)) * (
        1.35 + np.sqrt(2.7) * rng.standard_normal((frames, code.length))
    )
    ours, theirs = partial(code.decode, llrs, rounds=_TURBO_ROUNDS), np.empty(data.shape, np.uint8)
    rivals = {"ours": timer(ours, 5), "IT++": peers.itpp_turbo(code, llrs, _TURBO_ROUNDS, theirs)}
    seconds = turns({name: run for name, run in rivals.items() if run}, 7)
    row: dict[str, object] = {"Frames": "{} × {}".format(*data.shape)}
    row["ns per bit and round"] = (
        f"{np.median(seconds['ours']) / data.size / _TURBO_ROUNDS * 1e9:.1f}"
    )
    if "IT++" in seconds:
        if np.mean((ours().data < 0) != theirs) > 1e-3:
            raise SystemExit("IT++ decides other bits, so the times cannot be compared")
        row["IT++ / ours"] = spread(seconds["IT++"] / seconds["ours"])
    return row


def turbo() -> None:
    long, short = Interleaver.qpp(6144, 263, 480), Interleaver.random(1024, 0)
    rows = [_turbo_row(*sizes) for sizes in ((1, long), (8, long), (32, short))]
    show(f"The turbo code (13,15), with {_TURBO_ROUNDS} rounds", rows)


def histogram() -> None:
    rng, theirs = np.random.default_rng(0), np.empty(1)
    bits = rng.integers(2, size=1 << 17, dtype=np.uint8)
    llrs = _channel_llrs(bits, rng)
    rivals = {
        "exitkit": timer(lambda: exitkit.mutual_information(llrs, bits), 20),
        "IT++": peers.itpp_histogram(llrs, bits, theirs),
    }
    seconds = race({name: run for name, run in rivals.items() if run})
    estimates = {"exitkit": exitkit.mutual_information(llrs, bits), "IT++": theirs[0]}
    rows: list[dict[str, object]] = [
        {
            "Estimator": name,
            "Estimate": f"{estimates[name]:.4f}",
            "ns per LLR": f"{time / llrs.size * 1e9:.1f}",
            "Time / ours": f"{time / seconds['exitkit']:.1f}",
        }
        for name, time in seconds.items()
    ]
    show("The histogram estimator, on 2^17 LLRs", rows)
