"""EXIT charts, thresholds and schedules for iterative faster-than-Nyquist receivers.

Only the names in `__all__` are public. They load on first use, so that `--help` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._version import __version__

if TYPE_CHECKING:
    from ._commands.ber import ber
    from ._commands.chart import chart
    from ._commands.curve import curve
    from ._commands.design import design
    from ._commands.limit import limit
    from ._commands.load import load
    from ._commands.mi import mi
    from ._commands.packing import packing
    from ._commands.plot import plot
    from ._commands.report import report
    from ._commands.schedule import schedule
    from ._commands.threshold import threshold
    from ._commands.units import check_unit, pinch_off, unit_chart, unit_curve
    from ._commands.waterfall import waterfall
    from ._commands.whitening import whitening
    from ._information.estimators import mutual_information
    from ._information.gaussian import j, j_inverse
    from ._link.link import Link
    from ._options.protocol import Code, Demodulator
    from ._output.result import Result

__all__ = [
    "Code",
    "Demodulator",
    "Link",
    "Result",
    "__version__",
    "ber",
    "chart",
    "check_unit",
    "curve",
    "design",
    "j",
    "j_inverse",
    "limit",
    "load",
    "mi",
    "mutual_information",
    "packing",
    "pinch_off",
    "plot",
    "report",
    "schedule",
    "threshold",
    "unit_chart",
    "unit_curve",
    "waterfall",
    "whitening",
]

# A command lives in the module of its own name.
_MODULES = {
    "._commands.units": ("check_unit", "pinch_off", "unit_chart", "unit_curve"),
    "._information.estimators": ("mutual_information",),
    "._information.gaussian": ("j", "j_inverse"),
    "._link.link": ("Link",),
    "._options.protocol": ("Code", "Demodulator"),
    "._output.result": ("Result",),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'exitkit' has no attribute {name!r}")
    home = next((m for m, names in _MODULES.items() if name in names), f"._commands.{name}")
    globals()[name] = getattr(import_module(home, __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return list(__all__)
