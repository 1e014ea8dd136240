"""Random links of every kind, with poor matrices and interleavers among them."""

import numpy as np

import exitkit
import ftns_blocks as fb

IRREGULAR = "ircc:0.4=3,2/11,10+0.35=23,35,27+0.25=23,35"
AR4JA = {"outer": "proto:1,2,0,0,0/0,3,1,1,1/0,1,2,2,1", "unsent": 2}


def array_code(frame: int) -> fb.LdpcCode:
    """Its shifts are far from random, so that its graph is full of short cycles."""
    return fb.LdpcCode.from_base(np.outer(np.arange(3), np.arange(6)), frame // 6)


def coupled_chain(positions: int) -> str:
    """A spatially coupled (3,6) protograph, whose lifting is small."""
    band = sum(np.eye(positions + 2, positions, -shift, int) for shift in range(3))
    return "proto:" + "/".join(",".join(map(str, row)) for row in band.repeat(2, axis=1))


def poorly_interleaved_turbo_code(data_bits: int) -> fb.TurboCode:
    """Its interleaver writes rows of 16 bits, and reads columns."""
    order = np.arange(data_bits).reshape(-1, 16).T.ravel()
    return fb.TurboCode(0o7, 0o5, fb.Interleaver(order))


def random_link(rng: np.random.Generator) -> tuple[str, exitkit.Link]:
    def pick(*choices):
        return choices[rng.integers(len(choices))]

    frame = 384 * pick(1, 4, 16, 48, 48, 96, 96, 256)
    short, rounds = min(frame, 18432), {"outer_rounds": pick(2, 5), "i_out": pick(4, 6)}
    turbo = {"outer": pick("turbo:7,5", "turbo:13,15"), **rounds}
    turbo["frame"] = frame + (8 if turbo["outer"] == "turbo:7,5" else 12)
    codes = {
        "recursive": lambda: {"outer": pick("3,2", "7,5", "13,15", "7,5,3"), "frame": frame},
        "punctured": lambda: {"outer": "7,5", "puncture": pick("11,10", "101,110"), "frame": frame},
        "two stages": lambda: {
            "outer": pick("ff:7,5", "13,15"),
            "precoder": "none",
            "frame": frame,
        },
        "irregular": lambda: {"outer": IRREGULAR, "frame": frame},
        "uncoded": lambda: {"outer": "none", "frame": frame},
        "LDPC": lambda: {
            "outer": pick("ldpc:3,6", "ldpc:4,8", "ldpc:2,4"),
            "frame": frame,
            **rounds,
        },
        "array code": lambda: {"outer": array_code(frame), **rounds},
        "AR4JA": lambda: {**AR4JA, "frame": frame, **rounds},
        "coupled": lambda: {"outer": coupled_chain(12), "frame": frame, **rounds},
        "NR": lambda: {"outer": f"nr:{short // pick(3, 4, 6, 100)},{short}", **rounds},
        "turbo": lambda: turbo | {"puncture": pick(None, "11,10,01", "00,11,11", "10,11,01")},
        "poor turbo": lambda: {"outer": poorly_interleaved_turbo_code(frame // 3), **rounds},
    }
    modulation = pick("bpsk", "bpsk", "bpsk", "qpsk", "8psk", "16qam")
    channel = pick(
        *[{}] * 4,
        {"taps": pick("proakis-a", "0.8,0.6j")},
        {"channel": "rayleigh", "block": 96, "delay_spread": 4, "nu": 12},
    )
    demodulator = pick(
        *[{"demod": "whitened"}] * 2,
        {"demod": "conventional"},
        {"llr_scale": "calibrated"},
        {"filter": "widely-linear"},
        {"demod": "ep"},
        {"demod": "trellis", "memory": 3},
    )
    kind, is_easy = pick(*codes), modulation in ("bpsk", "qpsk") and not channel
    options = {"i_in": pick(1, 2), "i_out": pick(6, 10, 15)} | codes[kind]()
    # Under a wrong N0, the trellis serves an LDPC code by its reference code, which is very slow.
    is_trellis = demodulator.get("demod") == "trellis"
    return kind, exitkit.Link(
        alpha=min(1, round(rng.uniform(0.55 if is_easy else 0.8, 1.1), 2)),
        beta=pick(0.25, 0.35, 0.5),
        modulation=modulation,
        decoder=pick("max-log", *["map"] * 5),
        noise_offset=pick(0 if is_trellis else -2, *[0] * 9),
        **options | channel | demodulator,
    )


def random_links(count: int, seed: int) -> list[tuple[str, exitkit.Link]]:
    rng, links = np.random.default_rng(seed), []
    while len(links) < count:
        try:
            links.append(random_link(rng))
        except ValueError:  # Such as the trellis with 16-QAM.
            continue
    return links
