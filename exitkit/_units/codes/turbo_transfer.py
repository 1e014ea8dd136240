"""A turbo decoder's model for prediction (ten Brink, 2001).

Each constituent's decoder is measured once, on Gaussian LLRs. Its inputs are the information from
the channel, and that from the other decoder. Its outputs are the extrinsic information on the data
bits, and on its own parity bits.
"""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from ftns_blocks import ConvolutionalCode
from ftns_blocks._internal import Array, convert, trellis_stage

from ..._information.grid import GRID, NODES
from ..._information.sources import AprioriSource
from ..._information.tables import Surfaces
from ..._information.tally import Tally
from ..._information.variances import information, variance_of
from .settling import SettlingTransfer
from .transfer import ChartCut, Measurer, OuterTransfer, least_input

_CHANNEL_NODES = np.linspace(0, 1, 21)  # Finer than NODES, as the outputs are steep along this.
_STEPS, _BATCHES = 1 << 17, 8  # They fix a pinch-off within about 0.01 dB.
_SATURATED = 1 - 1e-6  # More input cannot add to such an output, so it is not measured.
_SETTLED = 1e-8


class TurboTransfer(SettlingTransfer):
    """Its state, `kept`, is what the first and the second decoder last said of the data bits.

    `sent` is the share that is sent of the data bits, and of each constituent's parity bits.
    """

    cold_state = np.zeros(2)

    def __init__(
        self, surfaces: list[Surfaces], sent: Array, rounds: int, *, shows_constituents: bool
    ) -> None:
        super().__init__(rounds)
        self.first, self.second = surfaces
        self._sent, self._shows_constituents = sent, shows_constituents

    def iterate(self, prior: Any, kept: Any, rounds: int) -> tuple[Any, Any]:
        second = kept[..., 1]
        for _ in range(rounds):
            before = second
            first, first_parity = self.first(prior, second)
            second, second_parity = self.second(prior, first)
            if np.abs(second - before).max() < _SETTLED:
                break
        kept = np.stack([first, second], axis=-1)
        outputs = np.stack([information(_from_both(kept)), first_parity, second_parity], axis=-1)
        return outputs @ self._sent / self._sent.sum(), kept

    def ber(self, prior: Any, kept: Any) -> Any:
        variance = _from_both(kept)
        if_sent = ndtr(-np.sqrt(variance + variance_of(prior)[..., 0]) / 2)
        return self._sent[0] * if_sent + (1 - self._sent[0]) * ndtr(-np.sqrt(variance) / 2)

    def for_chart(self, without_priors: float) -> OuterTransfer:
        return _ConstituentChart(self, without_priors) if self._shows_constituents else self


class _ConstituentChart(OuterTransfer):
    """ten Brink's chart of one decoder against the other, for a `channel` that never changes."""

    cold_state = TurboTransfer.cold_state

    def __init__(self, whole: TurboTransfer, channel: float) -> None:
        self._whole, self._channel = whole, channel
        labels = "First decoder", "Second decoder"
        self.cut = ChartCut(*labels, between_constituents=True, has_steps=whole.rounds == 1)

    def __call__(self, prior: Any) -> Any:
        return self._whole.second(self._channel, prior)[0]

    def needed(self, information: Any) -> Any:
        return least_input(information, GRID, self(GRID))

    def onward(self, prior: Any, outer_output: Any) -> Any:
        return self._whole.first(prior, outer_output)[0]

    def chart_point(self, prior: Any, returned: Any, kept: Any) -> tuple[Any, Any]:
        return kept[..., 0], kept[..., 1]

    def fire(self, prior: Any, kept: Any) -> tuple[Any, Any]:
        return self._whole.fire(prior, kept)

    def ber(self, prior: Any, kept: Any) -> Any:
        return self._whole.ber(prior, kept)


def _from_both(kept: Array) -> Array:
    """The variance of the sum of both decoders' extrinsic LLRs of a data bit."""
    return np.asarray(variance_of(kept)[..., 0].sum(axis=-1))


def constituent_surfaces(
    code: ConvolutionalCode, rows: list[str], measure: Measurer
) -> list[Surfaces]:
    """Both constituents' outputs, for a puncturing pattern with these three rows."""
    systematic, surfaces = rows[0], []
    for is_interleaved, parity in enumerate(rows[1:]):
        if "0" not in systematic:  # The two constituents then differ at most by a delay.
            is_interleaved, parity = False, min(parity[i:] + parity[:i] for i in range(len(parity)))
        pattern = systematic, parity, bool(is_interleaved)
        key = ["turbo constituent", code.feedback, code.forward, *pattern]
        run = partial(_measured_outputs, code, *pattern)
        table = measure(key, run, _BATCHES, "Measuring the turbo code's constituent")
        surfaces.append(Surfaces.through(table.reshape(-1, len(NODES), 2), _CHANNEL_NODES))
    return surfaces


def _measured_outputs(
    code: ConvolutionalCode,
    systematic: str,
    parity: str,
    is_interleaved: bool,
    rng: np.random.Generator,
) -> Array:
    """The I_E of the data bits and of the sent parity bits: (_CHANNEL_NODES, NODES, 2).

    The code is linear and the LLRs are symmetric, so the all-zero codeword stands for any. The LLRs
    are independent, so they are drawn straight into the decoder's own order.
    """
    parity_alone = ConvolutionalCode(code.feedback, code.forward, systematic=False)
    stage = trellis_stage(parity_alone, 1, _STEPS, "map", two_ports=True)
    (parity_port, data_port), zeros = stage.ports, np.zeros(_STEPS, np.uint8)
    has_parity, has_data = (
        np.resize([bit == "1" for bit in row], _STEPS) for row in (parity, systematic)
    )
    parity_cells = np.sort(parity_port.slots[0, has_parity])
    data_cells = data_port.slots[0, rng.permutation(has_data) if is_interleaved else has_data]

    def channel_llrs(cells: Array) -> Array:
        """(_CHANNEL_NODES, steps), with 0 outside these cells."""
        llrs = np.zeros((len(_CHANNEL_NODES), _STEPS), np.float32)
        if len(cells):
            source = AprioriSource(zeros[: len(cells)], rng)
            llrs[:, cells] = [source.llrs(channel) for channel in _CHANNEL_NODES]
        return llrs

    def information_in(odds: Array) -> float:
        llrs = convert(odds, is_odds=True, want_odds=False)
        return Tally.of(llrs, zeros[: len(llrs)]).claimed_information() if len(llrs) else 1.0

    from_other = AprioriSource(zeros, rng)
    priors = [from_other.llrs(prior) for prior in NODES]
    outputs = np.ones((len(_CHANNEL_NODES), len(NODES), 2))
    inputs = channel_llrs(parity_cells), channel_llrs(data_cells)
    for row, parity_llrs, data_llrs in zip(outputs, *inputs, strict=True):
        parity_port.incoming[:] = convert(parity_llrs, is_odds=False, want_odds=True)
        for point, prior_llrs in zip(row, priors, strict=True):
            data_port.incoming[:] = convert(data_llrs + prior_llrs, is_odds=False, want_odds=True)
            stage.fire()
            point[:] = [
                information_in(x) for x in (data_port.outgoing, parity_port.outgoing[parity_cells])
            ]
            if point.min() > _SATURATED:
                break
    return outputs
