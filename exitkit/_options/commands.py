"""Each command, and its options. Values stay text here, and the library checks them."""

from typing import NamedTuple

from .._errors import in_shell
from .fields import SPECS, FamilyName, Method, ThresholdMethod, UnitName, listed
from .sweeps import holds_commas


class Option(NamedTuple):
    """An option without a `metavar` is a switch."""

    name: str
    metavar: str
    help: str
    repeats: bool = False


LINK = tuple(
    Option(name, spec.metavar, in_shell(spec.help), holds_commas(name))
    for name, spec in SPECS.items()
)

RUN = (
    Option("esn0", "LIST", "Es/N0 in dB. Default: near the threshold."),
    Option("ebn0", "LIST", "Eb/N0 in dB, in place of --esn0."),
    Option("axis", "NAME", "The SNR to show: esn0 or ebn0. Default: the one that is given."),
    Option("seed", "N", "The same seed gives the same result. Default: 0."),
    Option("workers", "N", "Threads. Default: one for each core."),
    Option("scheduler", "ADDRESS", "Run the frames on this Dask scheduler."),
)

STYLE = (
    Option("label", "TEXT", "A curve's label in the main figure. Repeat it for the next.", True),
    Option("colour", "COLOUR", "A curve's colour, such as red or #0072B2. Repeat it too.", True),
    Option("trajectories", "", "Draw a chart's trajectories. Default: if they are few."),
    Option("size", "WxH", "Each figure's size in inches, such as 3.5x3. Default: one IEEE column."),
    Option("style", "NAME", "A matplotlib style, or its file."),
)

_TARGET = Option("target_ber", "BER", "The BER that counts as converged. Default: 0.01.")
_TARGET_FER = Option("target_fer", "FER", "A frame error rate to reach, in place of --target-ber.")
_METHOD = Option("method", "NAME", listed("Predict by EXIT chart or density evolution", Method))
_MAX_FRAMES = Option(
    "max_frames",
    "N",
    "The most frames at one SNR. Default: 100, or more if they hold under 2^23 bits.",
)
_MIN_FRAME_ERRORS = Option(
    "min_frame_errors",
    "N",
    "Stop at an SNR after so many frame errors. 0 turns this off. Default: 50.",
)

_RARE = (
    Option("rare", "", "Reach very low error rates, by splitting and from the code's weak spots."),
    Option(
        "max_time", "SECONDS", "The most time for --rare on one link, counted over resumed runs."
    ),
)

_COST = Option(
    "cost",
    "D,U,R",
    "The costs of the demodulator, the precoder's decoder and the outer decoder, such as 3,1,1. "
    "Or measured, which times them. Default: counts of operations.",
)


def _trials(usual: int) -> Option:
    return Option("trials", "N", f"Independent trials of a simulated threshold. Default: {usual}.")


class Command(NamedTuple):
    help: str
    options: tuple[Option, ...]


LINK_COMMANDS = {
    "report": Command(
        "Everything about a link, as one report.html.",
        (
            Option(
                "effort",
                "NAME",
                "How many frames it runs: quick, normal or thorough. Default: normal.",
            ),
            _TARGET,
            _METHOD,
        ),
    ),
    "curve": Command(
        "One unit's transfer curve.",
        (
            Option("unit", "NAME", listed("The unit; inner is D and U together", UnitName)),
            Option("i_a", "LIST", "A-priori information. Default: 0:0.05:1; precoder: 0:0.1:1."),
        ),
    ),
    "chart": Command(
        "EXIT chart, with predicted and measured trajectories.",
        (
            Option("bands", "", "Show how single frames spread, and how many converge."),
            Option("activations", "", "Give a row for each activation, and the 3-D chart."),
            _TARGET,
            _METHOD,
        ),
    ),
    "threshold": Command(
        "The Es/N0 that a target BER or FER needs.",
        (
            Option("simulate", "", "Also find it on the real receiver."),
            _TARGET,
            _TARGET_FER,
            _trials(8),
            Option(
                "method",
                "NAME",
                listed(
                    "Predict by EXIT chart, density evolution or frame thresholds", ThresholdMethod
                ),
            ),
            *_RARE,
        ),
    ),
    "waterfall": Command(
        "Predicted FER and BER against the SNR, for this frame length.",
        (
            Option("target_fer", "FER", "The FER whose SNR must be well known. Default: 0.01."),
            Option("frames", "N", "Frames to predict from. Default: as many as that FER needs."),
            Option("simulate", "", "Add points that are counted on other frames."),
            _MAX_FRAMES,
            _MIN_FRAME_ERRORS,
            Option("limit", "", "Draw the FER of the best code of this length. Default: yes."),
            *_RARE,
            Option("trials", "N", "The least independent runs of --rare. Default: 8."),
        ),
    ),
    "ber": Command(
        "Monte Carlo error rates.",
        (
            _MAX_FRAMES,
            _MIN_FRAME_ERRORS,
            Option("stop_below", "BER", "Skip the higher SNRs once the BER is below this."),
            Option("max_time", "SECONDS", "The most time at one SNR, counted over resumed runs."),
            Option("early_stop", "", "Stop iterating on a frame that has settled. Default: yes."),
            _COST,
        ),
    ),
    "schedule": Command(
        "The cheapest schedule, or the best one within a budget.",
        (
            Option("target_ber", "BER", "The BER to reach. Default: 1e-4."),
            _TARGET_FER,
            Option(
                "budget",
                "COST",
                "The most that a frame may cost. Without an SNR, this asks for the least SNR.",
            ),
            Option(
                "most_runs",
                "LIMITS",
                "The most runs of a unit, such as D=8 or D=8,R=40. The budget then defaults to "
                "the cost of the link's own schedule.",
            ),
            _COST,
            _METHOD,
        ),
    ),
    "limit": Command(
        "The least SNR at which the channel carries the link's rate.",
        (
            Option("target_fer", "FER", "Also give the limits for this frame length and FER."),
            Option(
                "rate", "X", "A code rate, such as 0.4 or 2/3. Default: that of the link's code."
            ),
        ),
    ),
    "packing": Command(
        "Whether FTN beats Nyquist signalling, at equal bit/s/Hz.",
        (
            Option("efficiency", "LIST", "The spectral efficiency in bit/s/Hz. Default: 2."),
            Option("simulate", "", "Also build and simulate the best links, with real codes."),
            Option(
                "family",
                "NAME",
                "Design the simulated codes, as ircc or ldpc. Default: adapt the code of --outer.",
            ),
            _TARGET,
            _trials(8),
        ),
    ),
    "design": Command(
        "The outer code that needs the least SNR, as design.toml.",
        (
            Option("rate", "X", "The code's rate, such as 0.4 or 1/3. Default: 1/2."),
            Option("target_ber", "BER", "The BER to reach. Default: 1e-4."),
            Option("family", "NAME", listed("The kind of code", FamilyName)),
        ),
    ),
    "whitening": Command(
        "Why and how much whitening helps, against alpha.", (_TARGET, _trials(4), _METHOD)
    ),
}

_ENCODING = Option("encoding", "NAME", "For text that is not in Unicode, such as shift_jis.")

FILE_COMMANDS = {
    "mi": Command(
        "The information in your own LLRs.",
        (
            Option("bits", "NAME", "The bits' column, variable or file. Default: bit or bits."),
            Option("dtype", "TYPE", "The type of raw binary LLRs, such as float32 or int8."),
            _ENCODING,
        ),
    ),
    "plot": Command(
        "Redraw and overlay results, and other tools' curves.",
        (
            Option(
                "axis",
                "NAME",
                "The axis to draw: esn0, ebn0 or ia. A column named SNR or X is taken to be it.",
            ),
            Option("rate", "X", "Data bits per symbol, to convert between Es/N0 and Eb/N0."),
            Option(
                "x",
                "COLUMN",
                "The column for the axis, by name or number. 2=ebn0 also says what it holds.",
                True,
            ),
            Option("y", "COLUMN", "A column to draw. 3=fer also says what it holds.", True),
            Option("by", "COLUMN", "A column that tells curves apart.", True),
            Option("mirror", "LABEL", "A curve of an outer decoder, to draw mirrored.", True),
            _ENCODING,
        ),
    ),
}

# The link's options are declared in the order of the chain. Each of these begins a new heading.
_LINK_HEADINGS = {
    "alpha": "Pulse and frame",
    "channel": "Channel and modulation",
    "demod": "Demodulator",
    "outer": "Codes and decoders",
    "i_in": "Schedule",
}


def heading_of(command: str, option: str) -> str:
    """The heading under which the help shows an option."""
    if option in {one.name for one in (LINK_COMMANDS | FILE_COMMANDS)[command].options}:
        return f"Options of {command}"
    if option in SPECS:
        earlier = list(SPECS)[: list(SPECS).index(option) + 1]
        return [_LINK_HEADINGS[name] for name in earlier if name in _LINK_HEADINGS][-1]
    if option in {one.name for one in RUN}:
        return "SNR and workers"
    return "Figures" if option in {one.name for one in STYLE} else "Files and output"


WHITENING_ALPHAS = "0.45,0.5,0.55,0.6,0.73,0.87,1"
