"""The headings of a table's columns, in words and with their units."""

from .._records.record import Record

_COSTS = ("cost", "mean_cost", "p99_cost")
_HEADINGS = {
    "beta": "β",
    "nu": "ν",
    "p99_cost": "99th-percentile cost",
    "estimate_nmse": "NMSE of the estimate",
    "gain_db": "Gain (dB)",
    "filter_gain_db": "From the filter (dB)",
    "llr_gain_db": "From the LLRs (dB)",
    "prefilter_gain_db": "From the prefilter (dB)",
    "prefilter_gain_stderr_db": "Its standard error (dB)",
    "papr_db": "PAPR (dB)",
    "unfiltered_papr_db": "Unfiltered PAPR (dB)",
    "nyquist_beta": "Nyquist β",
    "efficiency": "Efficiency (bit/s/Hz)",
    "i_a": "I_A (bit)",
    "i_e": "I_E (bit)",
    "alpha": "α",
    "demod": "Demodulator",
    "llr_scale": "LLR scale",
    "esn0_db": "Es/N0 (dB)",
    "ebn0_db": "Eb/N0 (dB)",
    "simulated_stderr_db": "Standard error (dB)",
    "gain_stderr_db": "Standard error (dB)",
    "predicted_stderr_db": "Its standard error (dB)",
    "exit_db": "EXIT chart (dB)",
    "cost_ms": "Time (ms)",
    "pinch_off_db": "Pinch-off (dB)",
    "classical_db": "Classical chart (dB)",
    "predicted_ebn0_db": "Predicted Eb/N0 (dB)",
    "simulated_ebn0_db": "Simulated Eb/N0 (dB)",
    "simulated_ber_high": "Counted 95% limit",
    "model_ber_high": "Model's limit",
    "saving_per_tenth_db": "Saved by 0.1 dB",
    "needed_db": "Es/N0 needed (dB)",
    "capacity_db": "Gaussian limit (dB)",
    "constellation_db": "Constellation's limit (dB)",
    "constellation_is_bound": "That is a bound",
    "i_in": "I_in",
    "ldpc_rounds": "LDPC rounds",
    "outer_rounds": "Outer rounds",
    "i_out": "I_out",
}


def heading(column: str, cost_unit: str | None = None) -> str:
    words = [w.upper() if w in ("ber", "fer", "llr") else w for w in column.split("_")]
    text = " ".join({"db": "(dB)", "ebn0": "Eb/N0"}.get(word, word) for word in words)
    text = _HEADINGS.get(column, text[:1].upper() + text[1:])
    return f"{text} ({cost_unit})" if cost_unit and column in _COSTS else text


def cost_unit(record: Record) -> str | None:
    """The unit of a result's costs, if they all have the same."""
    owners = (getattr(series, "work", series) for series in record._details.series)
    units = {getattr(owner, "cost_unit", None) for owner in owners}
    return units.pop() if len(units) == 1 else None
