"""What figures show beyond a result's rows. The field names are those of stored results."""

from dataclasses import dataclass, field
from typing import Any

from ftns_blocks._internal import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Histogram:
    """LLRs signed by their bits, and the sigma of consistent ones with the same information."""

    edges: Array
    density: Array
    outside: float
    honest_sigma: float | None
    overconfidence: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Bands:
    """How single frames spread: each curve's two edges, and paths (frames, 2, iterations)."""

    priors: Array
    inner: Array
    outer: Array
    trajectories: Array
    frames: int
    converged: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Tunnel:
    """An EXIT chart's curves at `priors`. An uncoded link has no `outer` one.

    Where the curves alone are `misleading`, `classical` is the inner one by the histogram estimate.
    `reliable` speaks of the predicted trajectory. On a `graph`, the curves are two parts of the
    decoder, and one activation takes several steps between them. The outer one is the checks',
    unless they are a turbo code's `constituents`.
    """

    priors: Array
    inner: Array
    inner_area: float
    outer: Array | None = None
    outer_area: float | None = None
    narrowest_gap: float | None = None
    narrowest_at: float | None = None
    classical: Array | None = None
    bands: Bands | None = None
    reliable: bool = True
    misleading: bool = False
    title: str = ""
    inner_label: str = "Inner"
    outer_label: str = "Outer"
    graph: bool = False
    constituents: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Chart3d:
    """The transfer functions of a three-stage receiver, for its three-dimensional chart.

    The precoder's surfaces are indexed by the information from the demodulator, and then by that
    from the outer decoder, both at `priors`. An outer decoder that keeps state has no fixed curve.
    """

    priors: Array
    to_demod: Array
    to_outer: Array
    demod: Array
    outer: Array | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Work:
    """`shares` is (rows, iterations): the share of a row's frames that ran so many, from 1."""

    shares: Array
    cost_unit: str | None
    estimate_nmse: Array | None = None
    """The same shape: the error of the channel's estimate after each iteration, if there is one."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CostCurves:
    """The cost of each kind of schedule against the SNR: NaN where it misses the target."""

    esn0_db: Array
    given: Array
    fixed: Array
    free: Array
    patterns: dict[str, list[str]] = field(default_factory=dict)
    """For each kind, each point's schedule. An R in it is one round of the decoder."""

    method: str = "exit"
    goal: str = ""
    """The error rate that the curves are for, such as "FER 0.01". The grid is for the same."""


@dataclass(frozen=True, eq=False, kw_only=True)
class SnrGrid:
    """The SNR that each (I_in, I_out) needs, and its cost. If R `repeats`, rows count its runs."""

    esn0_db: Array
    cost: Array
    repeats: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class DemodulatorPicture:
    """The noise that a demodulator assumes, its filter, and what comes of them."""

    assumed: Array
    filter: Array
    histogram: Histogram
    tunnel: Tunnel
    trajectory: list[dict[str, Any]] = field(default_factory=list)
    fate: str = ""
    story: str = ""
    """The measured trajectory's fate, in full."""


@dataclass(frozen=True, eq=False, kw_only=True)
class WhiteningPictures:
    """The two demodulators at one alpha and one SNR."""

    alpha: float
    esn0_db: float
    ebn0_db: float | None = None
    """Only where that is the axis to show."""

    frequency: Array
    signal: Array
    noise: Array
    whitened: DemodulatorPicture
    conventional: DemodulatorPicture
    pulse: str = ""
    """In words, unless it is the root raised cosine alone."""

    unfiltered_signal: Array | None = None
    """What the signal would be without the link's prefilter, if it has one."""

    def sides(self) -> dict[str, DemodulatorPicture]:
        return {"whitened": self.whitened, "conventional": self.conventional}


@dataclass(frozen=True, eq=False, kw_only=True)
class ExplorerRun:
    """A predicted receiver under one schedule. After its last iteration, nothing changes."""

    path: Array
    """Each iteration's (inner, outer)."""

    bers: Array
    charted: int
    """The iteration from which the curves alone promise the target, or 0."""

    fate: str
    is_sampled: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class ExplorerView:
    """One demodulator at one alpha and one SNR, with a run for each of the explorer's schedules."""

    inner: Array
    is_open: bool = False
    runs: list[ExplorerRun] = field(default_factory=list)

    # Releases up to 0.3.0 stored these in place of the runs, for the link's own schedule.
    path: Array | None = None
    method: str = ""
    converges: bool = False
    words: str = ""
    misleads: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class ExplorerLink:
    """One demodulator at one alpha. The lists are by schedule, and then by I_out."""

    states: list[list[str]]
    """A letter for each SNR: it converges (c), that is in doubt (d), or it fails (f)."""

    needed_db: list[list[float]]
    doubt_db: float
    is_anchored: bool
    """Whether `needed_db` agrees with a threshold that the report gives for this link."""

    unreliable: str
    """Why the prediction does not hold, if it does not."""

    misjudged: str
    """What the EXIT chart does not know of the LLRs, if anything."""

    is_overconfident: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class ExplorerSchedule:
    """`i_in` is None for a free order. Each list has an entry for each I_out."""

    i_in: int | None
    costs: list[float]
    demodulations: list[int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Explorer:
    """`views[demodulator][alpha][SNR]`, with curves at `priors`, and where the sliders start."""

    alphas: Array
    snrs: Array
    snr_name: str
    priors: Array
    outer: Array
    views: dict[str, list[list[ExplorerView]]]
    start: list[int]
    graph: bool = False
    links: dict[str, list[ExplorerLink]] = field(default_factory=dict)
    schedules: list[ExplorerSchedule] = field(default_factory=list)
    cost_unit: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class RateCurves:
    """Bits in a symbol at each SNR. `bandwidth` is in hertz for one symbol a second."""

    esn0_db: Array
    capacity: Array
    constellation: Array
    demod: Array
    bandwidth: float
    bound: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Part:
    """One part of an irregular code: its share, and its curve at the priors of the chart."""

    label: str
    share: float
    curve: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class PredictedRate:
    """An error rate, the edges of its 95% band, and its floor, which may be NaN."""

    low: Array
    middle: Array
    high: Array
    floor: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitCurve:
    """The SNR that the best code of the link's length needs for each FER, with these `symbols`."""

    symbols: str
    is_bound: bool
    esn0_db: Array
    fer: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class PredictedRates:
    """A predicted waterfall over `esn0_db`."""

    esn0_db: Array
    fer: PredictedRate
    ber: PredictedRate
    reliable_to_db: float
    limit: LimitCurve | None = None
    floor_name: str = "union bound"
