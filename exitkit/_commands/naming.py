"""What the links of one run are called, and how its config lists them."""

import itertools
from collections.abc import Sequence
from typing import Any

from .._errors import InputError
from .._link.system import System
from .._options.fields import DEFAULTS
from .._records.labels import differing, in_words, short_value
from .._units.own import Own

Fields = dict[str, Any]
_DEFINING = ("modulation", "mapping", "channel", "noise_offset")
_DERIVED = ("nu", "block", "frame")


class Names:
    """`varied` are the options in which the links differ, and `telling` those worth saying."""

    def __init__(self, systems: Sequence[System]) -> None:
        self._systems = systems
        self.fields = {system: dict(system.fields) for system in systems}
        self._name_own_units("demod", "D")
        self._name_own_units("outer", "R")
        self.varied = differing(list(self.fields.values()))
        self._implied = [name for name in _DERIVED if name in self.varied and self._follows(name)]
        self._implied += ["channel"] * all(system.link.taps for system in systems)
        self.telling = [name for name in self.varied if name not in self._implied]

    def options(self, system: System) -> Fields:
        """Those that a figure may go by."""
        modulation = system.waveform.modulation_label
        alike = {
            one.link.modulation
            for one in self._systems
            if one.waveform.modulation_label == modulation
        }
        if len(alike) > 1:  # Constellations of the user's own, with as many points.
            modulation = short_value(str(system.link.modulation))
        fields = self.fields[system] | {"modulation": modulation}
        return {name: value for name, value in fields.items() if name not in self._implied}

    def label(self, system: System, without: Sequence[str] = ()) -> str:
        """What tells this link from the others, or else what most defines it."""
        unusual = [name for name in _DEFINING if system.fields[name] != DEFAULTS[name]]
        usual = ["demod", "alpha", *unusual, *["outer"] * (not system.outer)]
        names = self.telling or (["demod"] if system.demodulator.own_channel else usual)
        idle = system.idle if "demod" in names or "outer" in names else set()
        return in_words(self.options(system), (n for n in names if n not in {*without, *idle}))

    def config(self) -> Fields:
        """Lists of values where the links are all their combinations, and otherwise `links`."""
        every = [self.fields[system] for system in self._systems]
        lists = {n: list({str(one[n]): one[n] for one in every}.values()) for n in self.varied}
        own = [{name: fields[name] for name in self.varied} for fields in every]
        product = (dict(zip(lists, c, strict=True)) for c in itertools.product(*lists.values()))
        if own == list(itertools.islice(product, len(own) + 1)):
            return every[0] | lists
        return {k: v for k, v in every[0].items() if k not in self.varied} | {"links": own}

    def _follows(self, name: str) -> bool:
        """Whether every link would have this value without being told."""
        try:
            return all(system.but(**{name: None}) == system for system in self._systems)
        except InputError:
            return False

    def _name_own_units(self, option: str, letter: str) -> None:
        """Units of one class go by their `label`, or the settings that differ, or a number."""
        kinds = {one: one.units.get(letter) for one in self._systems}
        classes: dict[str, dict[object, Any]] = {}
        for kind in kinds.values():
            if isinstance(kind, Own):
                classes.setdefault(kind.name, {})[kind.key] = kind.unit
        names = {}
        for name, units in classes.items():
            settings = [_settings(unit) for unit in units.values()]
            keys = differing(settings)
            found = [
                f"{name[1:-1]} " + ", ".join(f"{key} = {own.get(key)}" for key in keys)
                for own in settings
            ]
            if len(set(found)) < len(found):
                found = [f"{name[1:-1]} {number}" for number in range(1, len(found) + 1)]
            for (key, unit), words in zip(units.items(), found, strict=True):
                label = getattr(unit, "label", None)
                names[key] = f"<{label if isinstance(label, str) else words.strip()}>"
        for system, kind in kinds.items():
            if isinstance(kind, Own):
                self.fields[system][option] = names[kind.key]


def _settings(unit: object) -> Fields:
    simple = (bool, int, float, str, tuple)
    own = getattr(unit, "__dict__", {}).items()
    return {k: v for k, v in own if isinstance(v, simple) and k[0] != "_" and k != "store_key"}
