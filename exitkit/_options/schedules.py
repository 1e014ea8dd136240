"""Schedules: the order in which a link's units are activated.

Throughout the program, D is the demodulator, U the precoder's decoder, and R the outer decoder.
"""

import re

from .._errors import refuse

MAX_ROUNDS = 1000
_MAX_LENGTH = 100_000
_TERM = re.compile(r"(?:([0-9]{1,9})[X×*])?([A-Z]+)")


def nested_schedule(units: str, i_in: int, i_out: int) -> str:
    """((DU) x I_in, R) x I_out, without the units that the chain lacks.

    >>> nested_schedule("DUR", 2, 2), nested_schedule("DR", 2, 2), nested_schedule("D", 2, 2)
    ('DUDURDUDUR', 'DRDR', 'D')
    """
    return {"D": "D", "DR": "DR" * i_out, "DUR": ("DU" * i_in + "R") * i_out}[units]


def as_nested(schedule: str, units: str) -> tuple[int, int] | None:
    """The (I_in, I_out) that gives this schedule, if any does."""
    i_out = schedule.count(units[-1])
    i_in = max(1, schedule.count("U") // i_out)
    return (i_in, i_out) if schedule == nested_schedule(units, i_in, i_out) else None


def checked_schedule(given: object, units: str) -> str:
    """The schedule in capitals, written out. It must use just these units, and end with the last.

    >>> checked_schedule("2xDUR + ur", "DUR")
    'DURDURUR'
    """
    schedule = ""
    for text in "".join(str(given).upper().split()).split("+"):
        term = _TERM.fullmatch(text)
        if not term or not (count := int(term[1] or 1)):
            reason = "must be letters, or repeats of them that are joined by +, as in 8xDURUR+2xUR"
            raise refuse("schedule", given, reason)
        if len(schedule) + count * len(term[2]) > _MAX_LENGTH:
            raise refuse("schedule", given, f"is too long; the limit is {_MAX_LENGTH} activations")
        schedule += term[2] * count
    if set(schedule) != set(units):
        reason = f"must use each of this link's units, {', '.join(units)}, and no other letter"
        raise refuse("schedule", given, reason)
    if schedule[-1] != units[-1]:
        raise refuse("schedule", given, f"must end with {units[-1]}, which decides the bits")
    return schedule


def prefix(schedule: str, iterations: int) -> str:
    """The first `iterations` iterations, each of which ends with the deciding unit."""
    last = schedule[-1]
    return last.join(schedule.split(last)[:iterations]) + last
