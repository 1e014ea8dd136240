"""Independent random streams, all derived from the caller's seed."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    """Streams for different purposes share no frames. Stored counts rely on these numbers."""

    BER = 1
    THRESHOLD = 2
    TRAJECTORY = 3
    CURVE = 4
    TABLE = 5
    FADING = 6
    SEARCH = 7
    DESIGN = 8
    CONFIRM = 9
    DENSITY = 10
    DENSITY_TRAJECTORY = 11
    FRAME_THRESHOLDS = 12
    MODEL_DRAWS = 13
    CHECK = 14
    SPLITTING = 15
    WEAK_SPOTS = 16
    PUSH = 17
    SHIFTED = 18


def point_key(esn0_db: float) -> int:
    """An SNR as a whole number of millionths of a dB, so that 0.1 + 0.2 is 0.3."""
    return round(esn0_db * 1e6)


def generator(seed: int, purpose: Purpose, batch: int, point: int = 0) -> np.random.Generator:
    key = (int(purpose), point % (1 << 32), *divmod(batch, 1 << 32))
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
