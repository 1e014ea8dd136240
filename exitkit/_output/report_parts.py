"""What the report's page says and offers, worked out from its result."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._options.fields import DEFAULTS
from .._records.codec import plain
from .._records.labels import (
    capitalised,
    pulse_in_words,
    pulse_options,
    short_code,
    shown_gain,
    written_name,
)
from .._records.record import Record, groups
from .._records.series import ScheduleSeries, Series
from .figures.catalogue import section_drawings
from .repeating import command, link_flags

_CHANNELS = {
    "awgn": "white Gaussian noise",
    "rayleigh": "Rayleigh fading",
    "taps": "fixed multipath",
}
_CODES = {
    "": "convolutional code",
    "ff": "convolutional code",
    "ircc": "irregular convolutional code",
    "turbo": "turbo code",
    "nr": "5G NR code",
    "dvb": "DVB-S2 code",
    "ldpc": "LDPC code",
    "proto": "protograph LDPC code",
}
# The names that a section's own command gives to the figures which the report renames.
_SAVED_AS = {
    "ber": "waterfall-ber",
    "ber-fer": "waterfall",
    "schedule-grid-dense": "schedule-grid",
    "schedule-3d": "chart-3d",
    "schedule-3d-demod": "chart-3d-demod",
}


def saving_command(record: Record, folder: str) -> str | None:
    """The command that repeats a result and saves it. The ladder has none of its own."""
    line = None if record.kind == "ladder" else command(record)
    return line and f"{line} -o results/{folder}"


class PageFigure(NamedTuple):
    """A figure's files, the command that makes it, and the file that this writes."""

    name: str
    svg: bytes
    pdf: bytes
    data: bytes
    command: str | None
    saved_as: str


def figures_of(report: Record, files: Mapping[str, bytes]) -> dict[str, PageFigure]:
    figures, whole = {}, saving_command(report, "report")
    for folder, section in report._details.sections.items():
        line = saving_command(section, folder)
        for name in section_drawings(folder, section):
            saved_as = f"{folder}/{_SAVED_AS.get(name, name)}" if line else f"report/{name}"
            svg, pdf, data = (files[name + ending] for ending in (".svg", ".pdf", "-data.csv"))
            path = f"results/{saved_as}.pdf"
            figures[name] = PageFigure(name, svg, pdf, data, line or whole, path)
    return figures


def first_link(report: Record) -> dict[str, Any]:
    """Its options. The first releases kept only some of them with its rows."""
    return DEFAULTS | report.config | report._details.series[0].options


def _options_of(record: Record, series: Series) -> dict[str, Any]:
    """A series' link. Its own options lack those that follow from the others."""
    config = {name: value for name, value in record.config.items() if not isinstance(value, list)}
    modulation = {"modulation": config["modulation"]} if "modulation" in config else {}
    return config | series.options | modulation


def introduction(report: Record) -> str:
    """What the link is, in a sentence."""
    link, first = first_link(report), report._details.series[0]
    spacing = f"α = {link['alpha']:.4g} of the usual spacing"
    kind = f"This faster-than-Nyquist link packs its pulses at {spacing}."
    if link["alpha"] == 1:
        kind = "This link has α = 1: it is the unpacked case of faster-than-Nyquist signalling."
    if pulse_options(link) != ["beta"]:
        kind += f" Its pulse is not the usual one ({pulse_in_words(link)})."
    outer, code = str(link["outer"]), "no code"
    if outer != "none":
        family = outer.split(":")[0] if ":" in outer else ""
        name = f"code {short_code(outer)[1:-1]}" if outer.startswith("<") else _CODES[family]
        code = f"a rate-{first.rate:.2g} {name}" + " and a precoder" * (link["precoder"] != "none")
    words = (
        f"{kind} It sends {written_name(str(link['modulation']))} through "
        f"{_CHANNELS.get(link['channel'], link['channel'])}, with {code}, in frames of "
        f"{link['frame']} bits."
    )
    if link["estimator"] != "known":
        source = f"{link['pilots']} pilots before each block" if link["pilots"] else "its own means"
        source += ", and from the soft symbols" if link["estimator"] == "iterative" else ""
        words += f" The receiver estimates the channel from {source}."
    others = {str(one.options | {"demod": None}) for one in report._details.series}
    return words + (
        " The other links differ from it as their names say." if len(others) > 1 else ""
    )


class Card(NamedTuple):
    style: str
    name: str
    figure: str
    remark: str


def _decibels(value: float) -> str:
    return f"{value:z.2f} dB".replace("-", "\N{MINUS SIGN}")


def headline(report: Record) -> list[Card]:
    """Each receiver's threshold, and after each pair of them the gain."""
    is_simulated = report._details.sections["threshold"].config["simulate"]
    unit = "ebn0_db" if report._details.axis == "ebn0" else "db"
    cards, before = list[Card](), math.nan
    for series, rows in groups(report, Series):
        row = rows.iloc[0]
        snr_db = row[f"{'simulated' if is_simulated else 'predicted'}_{unit}"]
        remark = "Predicted" + ("" if row["reliable"] else ", not reliably")
        if is_simulated:
            stderr_db = row["simulated_stderr_db"]
            remark = "Simulated" + (
                f", ±{max(stderr_db, 0.01):.2f}\xa0dB" if stderr_db >= 0 else ""
            )
        figure = "None" if math.isnan(snr_db) else _decibels(snr_db)
        remark = "No SNR is enough" if math.isnan(snr_db) else remark
        cards.append(Card(series.demod or "", capitalised(series.label), figure, remark))
        if series.demod == "conventional" and not math.isnan(snr_db + before):
            gain = _decibels(shown_gain(before, snr_db))
            cards.append(Card("gain", "Gain", gain, "From whitening"))
        before = snr_db if series.demod == "whitened" else math.nan
    return cards


def explorer_data(report: Record) -> dict[str, Any] | None:
    """What the explorer's script needs."""
    if not (explorer := report._details.explorer):
        return None
    link = _options_of(report, report._details.series[0])
    flags = link_flags(link | {"alpha": DEFAULTS["alpha"], "demod": DEFAULTS["demod"]})
    data: dict[str, Any] = plain(explorer)
    data["target_ber"], data["axis"] = report.config["target_ber"], report._details.axis
    data["flags"] = flags and flags.removeprefix(f"--alpha {DEFAULTS['alpha']}").strip()
    data["own_schedule"] = link.get("schedule") or ""
    data["has_precoder"] = link["precoder"] != "none"
    data["seed"] = report.config["seed"]
    return data


class PairTable(NamedTuple):
    """`rows` has an I_out, and for each I_in its SNR and its cost, or None."""

    inner_name: str
    counts: list[int]
    rows: list[tuple[int, list[tuple[str, str] | None]]]
    start: tuple[int, int]
    """The pair whose command is shown at first."""

    command: str | None
    """With {inner} and {outer} in place of the pair."""

    latex: Any


def pair_table(section: Record, series: ScheduleSeries, axis: str) -> PairTable | None:
    """The numbers behind the figure of (I_in, I_out)."""
    needed, costs = series.grid.esn0_db.T + series.shift_db(axis), series.grid.cost.T
    if not np.isfinite(needed).any():
        return None
    link = _options_of(section, series)
    name, flag = ("Rounds", "--outer-rounds") if series.grid.repeats else ("I_in", "--i-in")
    flags = link_flags(link | {"outer_rounds": None, "ldpc_rounds": DEFAULTS["ldpc_rounds"]})
    quantity, rate = (series.costs.goal or f"BER {series.target_ber}").lower().split()
    line = (
        f"exitkit threshold {flags} {flag} {{inner}} --i-out {{outer}} --target-{quantity} {rate} "
        f"--method frames --axis {axis} --seed {section.config['seed']} -o results/pair"
    )
    counts = list(range(1, needed.shape[1] + 1))
    rows = [
        (
            i_out,
            [
                None if np.isnan(snr) else (f"{snr:z.2f}", f"{cost:g}")
                for snr, cost in zip(*row, strict=True)
            ],
        )
        for i_out, row in enumerate(zip(needed, costs, strict=True), 1)
        if np.isfinite(row[0]).any()
    ]
    i_out, i_in = np.argwhere(np.isfinite(needed))[len(rows) // 2] + 1
    outer, inner = np.nonzero(np.isfinite(needed))
    table = {"outer_rounds" if series.grid.repeats else "i_in": inner + 1, "i_out": outer + 1}
    table |= {f"{axis}_db": needed[outer, inner], "cost": costs[outer, inner]}
    start = int(i_in), int(i_out)
    return PairTable(name, counts, rows, start, flags and line, pd.DataFrame(table))
