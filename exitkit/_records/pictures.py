"""What figures show beyond a result's rows. The field names are those of stored results."""

from dataclasses import dataclass

from ftns_blocks._types import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Histogram:
    """LLRs signed by their bits, and the sigma of honest ones with the same information."""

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

    `classical` is the inner curve by the histogram estimate, where that is worth showing too.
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
    title: str = ""
    inner_label: str = "Inner"
    outer_label: str = "Outer"


@dataclass(frozen=True, eq=False, kw_only=True)
class CostCurves:
    """The cost of each kind of schedule against the SNR: NaN where it misses the target."""

    esn0_db: Array
    given: Array
    fixed: Array
    free: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class SnrGrid:
    """The SNR that each (I_in, I_out) needs, and its cost."""

    esn0_db: Array
    cost: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class DemodulatorPicture:
    """The noise that a demodulator assumes, its filter, and what comes of them."""

    assumed: Array
    filter: Array
    histogram: Histogram
    tunnel: Tunnel


@dataclass(frozen=True, eq=False, kw_only=True)
class WhiteningPictures:
    """The two demodulators at one alpha and one SNR."""

    alpha: float
    esn0_db: float
    frequency: Array
    signal: Array
    noise: Array
    whitened: DemodulatorPicture
    conventional: DemodulatorPicture

    def sides(self) -> dict[str, DemodulatorPicture]:
        return {"whitened": self.whitened, "conventional": self.conventional}
