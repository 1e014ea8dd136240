"""IT++, komm and ldpc. Each function gives None where its peer is not installed."""

import ctypes
import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np
from scipy import sparse
from timing import Timer, timer

from ftns_blocks import ConvolutionalCode, LdpcCode, TurboCode


@cache
def _itpp() -> ctypes.CDLL | None:
    source = Path(__file__).with_name("itpp_driver.cpp")
    with tempfile.TemporaryDirectory() as folder:
        built = Path(folder, "driver.so")
        command = ["g++", "-O2", "-shared", "-fPIC", source, "-o", built, "-litpp"]
        try:
            subprocess.run(command, check=True, capture_output=True)
        except (OSError, subprocess.CalledProcessError):
            print("IT++ is left out: it needs g++ and libitpp-dev.")
            return None
        library = ctypes.CDLL(str(built))
    for name in ("decode", "equalise", "histogram", "ldpc", "turbo"):
        getattr(library, name).restype = ctypes.c_double
    return library


def _address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def itpp_decoder(code: ConvolutionalCode, llrs: np.ndarray, coded: np.ndarray) -> Timer | None:
    """It writes the extrinsic LLRs of the coded bits to `coded`."""
    if not (library := _itpp()):
        return None
    sizes = code.feedback, code.forward, code.memory, len(llrs), llrs.shape[1] // 2
    return lambda: library.decode(*sizes, _address(llrs), _address(coded))


def itpp_equaliser(
    taps: np.ndarray, variance: float, samples: np.ndarray, llrs: np.ndarray
) -> Timer | None:
    if not (library := _itpp()):
        return None
    channel = len(taps) - 1, _address(taps), ctypes.c_double(variance)
    return lambda: library.equalise(*channel, samples.size, _address(samples), _address(llrs))


def itpp_histogram(llrs: np.ndarray, bits: np.ndarray, information: np.ndarray) -> Timer | None:
    if not (library := _itpp()):
        return None
    return lambda: library.histogram(llrs.size, *map(_address, (llrs, bits, information)))


def komm_decoder(code: ConvolutionalCode, llrs: np.ndarray, data: np.ndarray) -> Timer | None:
    """It writes the a-posteriori LLRs of the data bits to `data`."""
    try:
        import komm
    except ImportError:
        return None
    feedback, forward = (  # komm's lowest bit is D^0.
        int(f"{polynomial:0{code.memory + 1}b}"[::-1], 2)
        for polynomial in (code.feedback, code.forward)
    )
    mother = komm.ConvolutionalCode([[feedback, forward]], [feedback])
    block = komm.TerminatedConvolutionalCode(mother, llrs.shape[1] // 2, "direct-truncation")
    decoder = komm.BCJRDecoder(block, output_type="soft")
    return timer(lambda: np.copyto(data, decoder.decode(llrs)))


def itpp_ldpc(code: LdpcCode, llrs: np.ndarray, rounds: int, totals: np.ndarray) -> Timer | None:
    """It writes the a-posteriori LLRs to `totals`."""
    if not (library := _itpp()):
        return None
    rows, columns = (side.astype(np.int32) for side in code.matrix.nonzero())
    sizes, work = (*code.matrix.shape, len(rows)), (rounds, len(llrs))
    return lambda: library.ldpc(
        *sizes, _address(rows), _address(columns), *work, _address(llrs), _address(totals)
    )


def ldpc_package(code: LdpcCode, llrs: np.ndarray, rounds: int, totals: np.ndarray) -> Timer | None:
    """It decodes syndromes. Only that is timed, and not the setting of each frame's priors."""
    try:
        import ldpc
    except ImportError:
        return None
    matrix = sparse.csr_matrix(code.matrix)
    decoder = ldpc.BpDecoder(matrix, error_rate=0.1, max_iter=rounds, bp_method="product_sum")

    def run() -> float:
        seconds = 0.0
        for frame, total in zip(llrs, totals, strict=True):
            decoder.update_channel_probs(1 / (1 + np.exp(np.abs(frame))))
            syndrome = (matrix @ (frame < 0) % 2).astype(np.uint8)
            seconds += timer(partial(decoder.decode, syndrome))()
            total[:] = decoder.log_prob_ratios * np.sign(frame)
        return seconds

    return run


def itpp_turbo(code: TurboCode, llrs: np.ndarray, rounds: int, decided: np.ndarray) -> Timer | None:
    """It writes the data bits to `decided`."""
    if not (library := _itpp()):
        return None
    order = code.interleaver.order
    work = rounds, len(llrs), _address(llrs), _address(decided)
    return lambda: library.turbo(len(order), _address(order), *work)
