"""The information in every message after each activation, and the three-dimensional chart."""

from typing import Any

import numpy as np

from ftns_blocks._internal import Array

from ..._information.tally import Tally
from ..._link.system import System
from ..._records.pictures import Chart3d
from ..._simulation.receiver import Receiver
from ..._simulation.run import Run
from ..._simulation.trajectory import Reading, Trajectory, trajectories
from .predictor import Model, Predictor, State
from .tunnel import TRAJECTORIES

MESSAGES = ("from_demod", "to_demod", "to_outer", "from_outer")
"""The four messages, in the order of a predictor's `State`."""

_SURFACE_PRIORS = np.linspace(0, 1, 21)
Row = dict[str, Any]


class Activations(Trajectory):
    """Every activation is read: a `Reading` if it is R's, and then the unit's two outputs."""

    def read(self, receiver: Receiver, letter: str) -> list[list[float]]:
        (reading,) = super().read(receiver, letter) or [[np.nan] * len(Reading._fields)]
        outputs = [Tally.of(*output).histogram().value for output in receiver.outputs(letter)]
        return [[*reading, outputs[0], outputs[-1]]]

    @staticmethod
    def by_iteration(readings: Array) -> Array:
        return np.asarray(readings[~np.isnan(readings[:, 0]), :-2])


def activation_rows(
    model: Model, esn0_db: float, iterations: list[Row], run: Run, *, density: bool
) -> list[Row]:
    """A row for each activation. That of an R also holds its iteration's row of `iterations`."""
    system = model.system
    measured = _sampled(system, esn0_db, run, density=False)
    if density:
        predicted = _sampled(system, esn0_db, run, density=True)
    else:
        predicted = _by_exit_chart(model.at(esn0_db), system.schedule)
    rows, finished = [], 0
    for position, letter in enumerate(system.schedule):
        row: Row = {"activation": position + 1, "iteration": finished + 1, "unit": letter}
        for column, message in enumerate(MESSAGES):
            row[f"predicted_{message}"] = predicted[position, column]
            row[f"measured_{message}"] = measured[position, column]
        of_iteration = iterations[finished]
        if letter == "R":
            finished += 1
        else:
            of_iteration = dict.fromkeys(of_iteration) | {"method": of_iteration["method"]}
        rows.append(row | {name: value for name, value in of_iteration.items() if name not in row})
    return rows


def _by_exit_chart(predictor: Predictor, schedule: str) -> Array:
    """(activations, MESSAGES), from the units' transfer functions."""
    state, history = predictor.start(), []
    for letter in schedule:
        state = predictor.fire(state, letter)
        history.append([float(information) for information in state[: len(MESSAGES)]])
    return np.array(history)


def _sampled(system: System, esn0_db: float, run: Run, *, density: bool) -> Array:
    """(activations, MESSAGES), on the same frames as the chart's trajectory."""
    # Where each unit's two outputs go. Without a precoder, D and R feed each other.
    written: dict[str, tuple[str, str]] = {
        "D": ("from_demod", "to_outer"),
        "R": ("from_outer", "to_demod"),
    }
    if system.precoder:
        written = {
            "D": ("from_demod", "from_demod"),
            "U": ("to_demod", "to_outer"),
            "R": ("from_outer", "from_outer"),
        }
    readings = trajectories(
        system, esn0_db, run.batches(TRAJECTORIES), run, density=density, kind=Activations
    )
    information, history = dict.fromkeys(MESSAGES, 0.0), []
    for letter, outputs in zip(system.schedule, readings.mean(axis=0)[:, -2:], strict=True):
        information |= zip(written[letter], outputs, strict=True)
        history.append(list(information.values()))
    return np.array(history)


def chart_3d(model: Model, esn0_db: float) -> Chart3d | None:
    """The three units' transfer functions. A link without a precoder has no such chart."""
    predictor, priors = model.at(esn0_db), _SURFACE_PRIORS
    if not (predictor.precoder and predictor.outer):
        return None
    from_demod, from_outer = np.meshgrid(priors, priors, indexing="ij")
    to_demod, to_outer = predictor.precoder(from_demod.ravel(), from_outer.ravel())
    return Chart3d(
        priors=priors,
        to_demod=np.reshape(to_demod, from_demod.shape).round(4),
        to_outer=np.reshape(to_outer, from_demod.shape).round(4),
        demod=predictor.fire(State(to_demodulator=priors), "D").from_demodulator,
        outer=None if model.system.iterating_code else predictor.outer(priors),
    )
