"""The option `unsent`: columns of an LDPC code that are not transmitted."""

import numpy as np

from ftns_blocks._internal import Array, unrecoverable

from ...._errors import refuse
from ...._options import values


def unsent_columns(given: object) -> Array:
    """The option's columns, counted from 0."""
    numbers = [] if given is None else values.column_numbers("unsent", given)
    return np.array([number - 1 for number in numbers], int)


def sent_flags(given: object, columns: int, noun: str = "columns") -> Array:
    """A flag for each of so many columns that is sent. `noun` is what an error calls them."""
    unsent, sent = unsent_columns(given), np.ones(columns, bool)
    if unsent.max(initial=0) >= columns:
        raise refuse("unsent", given, f"the code has only {columns} {noun}")
    sent[unsent] = False
    return sent


def lacks_information(starts: Array, variables: Array, sent: Array, data: Array) -> bool:
    """Whether the decoder would miss some of the `data` columns, even without any noise."""
    starts, variables = starts.astype(np.int32), variables.astype(np.int32)
    return bool(not sent.all() and unrecoverable(starts, variables, sent)[data].any())


UNDECODABLE = (
    "too few bits are sent: every check on some of the unsent ones holds two of them, so the "
    "decoder could not find the data even without noise"
)
