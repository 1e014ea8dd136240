"""How far a receiver's estimate of the channel is from the true one, iteration by iteration."""

import numpy as np

from ftns_blocks._internal import Array, DemodulatorStage, FirstFrames

from .receiver import Receiver


class EstimateErrors:
    """It watches one batch. A frame that has stopped keeps the estimate that it stopped with."""

    def __init__(self, receiver: Receiver) -> None:
        self._receiver, self._seen = receiver, np.zeros(0)
        received = receiver.sent.observation
        self._channel = np.broadcast_to(received.response, received.samples.shape)
        self._errors = _energies(self._channel.astype(np.complex64))  # Those of no estimate at all.
        self._sums = [self._errors.sum()]

    def __call__(self, numbers: Array, running: Array) -> None:
        """After an iteration on the frames with these numbers, of which some are `running`."""
        stage = self._receiver.stages["D"]
        stage = stage.whole if isinstance(stage, FirstFrames) else stage
        assert isinstance(stage, DemodulatorStage) and stage.channel
        estimate = stage.channel.response
        if estimate is not None and estimate is not self._seen:
            is_whole = len(numbers) == len(self._channel)
            true = self._channel if is_whole else self._channel[numbers]
            errors = _energies(estimate.reshape(true.shape) - true)
            self._errors[numbers[running]], self._seen = errors[running], estimate
        self._sums.append(self._errors.sum())

    def readings(self, iterations: int) -> list[float]:
        """The sum of |lambda|^2, and then that of the squared error after each iteration."""
        return (self._sums + self._sums[-1:] * iterations)[: iterations + 1]


def _energies(spectra: Array) -> Array:
    """The sum of the squares in each frame."""
    parts = np.ascontiguousarray(spectra).view(spectra.real.dtype)
    return np.asarray(np.einsum("fbk,fbk->fb", parts, parts).sum(axis=1, dtype=float))
