"""Units that a user brings, and the checks on what they return."""

import copy
import dataclasses
from typing import Any, Self

import numpy as np

from ftns_blocks._internal import Array, as_bits, as_llrs

from .._errors import InputError
from .kind import Kind


class Own(Kind):
    """Each batch of frames works on its own deep copy, so that the unit may keep state."""

    built_in = False
    unit: Any

    def adopt(self, unit: object) -> None:
        self.unit, self.name = unit, f"<{type(unit).__name__}>"

    @property
    def key(self) -> object:
        return self.name, id(self.unit)

    def identity(self) -> str:
        key = getattr(self.unit, "store_key", _stock_key(self.unit))
        if not isinstance(key, str):
            raise InputError(
                f"to store counts, give {self.name[1:-1]} a `store_key`: a string that "
                "you change whenever the unit's behaviour changes"
            )
        return self.name + key

    def fresh(self) -> Self:
        duplicate = copy.copy(self)
        duplicate.unit = copy.deepcopy(self.unit)
        return duplicate

    @property
    def draws_random_numbers(self) -> bool:
        return hasattr(self.unit, "set_rng")

    def seed(self, rng: np.random.Generator) -> None:
        if self.draws_random_numbers:
            self.unit.set_rng(np.random.default_rng(rng.integers(2**63)))

    def returned(self, values: Any, shape: tuple[int, ...], method: str) -> Array:
        """The bits or LLRs that `method` returned, if they are usable and have this shape."""
        source = f"what {type(self.unit).__name__}.{method} returned"
        if np.shape(values) != shape:
            raise InputError(
                f"{source} has shape {np.shape(values)}, not {shape}: a row is a frame"
            )
        try:
            return as_bits(values, source) if method == "encode" else as_llrs(values, source)
        except ValueError as error:
            raise InputError(str(error)) from None


def _stock_key(block: Any) -> str | None:
    """One of our blocks, not subclassed, is known by the settings that are not its defaults."""
    if not (type(block).__module__.startswith("ftns_blocks.") and dataclasses.is_dataclass(block)):
        return None
    settings = ((field, getattr(block, field.name)) for field in dataclasses.fields(block))
    return ", ".join(
        f"{field.name}=({_stock_key(value) or value})"
        for field, value in settings
        if value != field.default
    )
