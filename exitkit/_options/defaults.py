"""The defaults that depend on other options, or on the command.

| Option | Where it is left out |
|---|---|
| `nu` | Follows the channel |
| `block` | Follows the channel and the frame |
| `frame` | The code's own length, or else the nearest to `USUAL_FRAME` that the code can have |
| `precoder` | Follows the outer code |
| `estimator` | Follows the pilots |
| `i_out` | Follows the command |
| `outer_rounds` | Follows its old name, `ldpc_rounds` |

A link must remember which of these were left out. `Link(outer="7,5").sweep(outer="ldpc:3,6")` drops
the precoder, but keeps one that the user gave. The sizes are left out as None. The others have
defaults that are ordinary values, so those are marked by their type. Unlike a list of
names, such a mark survives `dataclasses.replace`.
"""

ACCUMULATOR = "3,2"
USUAL_FRAME = 1 << 17  # The paper's.
OUTER_ROUNDS = 5
SIZES = ("nu", "frame", "block")

# Multipath adds its delay spread, 20 taps by default, to the pulse's own interference.
_PREFIX, _FADING_PREFIX = 10, 24
_FADING_BLOCK = 512
DESIGN_ITERATIONS = 200
"""A fitted code has a tunnel that is narrow all along, and takes many iterations to pass it."""


class _LeftOutNumber(int):
    """A number that nobody chose."""


class _LeftOutText(str):
    """A name that nobody chose."""


ITERATIONS: int = _LeftOutNumber(21)
USUAL_TARGET = 0.01  # The BER or FER that a threshold is for.
USUAL_TRIALS = 8
PRECODER: str = _LeftOutText(ACCUMULATOR)
ESTIMATOR: str = _LeftOutText("known")


def is_left_out(value: object) -> bool:
    """Whether this value of an option is a default, and not the user's choice."""
    return isinstance(value, _LeftOutNumber | _LeftOutText)


def precoder_for(*, code_wants_one: bool) -> str:
    """The precoder of a link that names none. It still counts as left out."""
    return _LeftOutText(ACCUMULATOR if code_wants_one else "none")


def estimator_for(pilots: int) -> str:
    """The estimator of a link that names none. It still counts as left out."""
    return _LeftOutText("iterative") if pilots else ESTIMATOR


def iterations_for_design(i_out: int) -> int:
    """The iterations that `design` allows a link that has this `i_out`."""
    return DESIGN_ITERATIONS if is_left_out(i_out) else i_out


def rounds_for(outer_rounds: int | None, ldpc_rounds: int) -> int:
    """The iterations of the outer decoder in one activation, under either of their two names."""
    return ldpc_rounds if outer_rounds is None else outer_rounds


def prefix_for(channel: str) -> int:
    """The prefix symbols at each end of a block."""
    return _FADING_PREFIX if channel == "rayleigh" else _PREFIX


def block_for(channel: str, symbols: int | None, *, frame_is_fixed: bool) -> int | None:
    """The symbols in an equaliser's block. None means the whole frame.

    `symbols` is the frame's length, if that is known yet. A frame that the code fixes cannot be
    rounded to whole blocks, so the block must divide it.
    """
    if channel != "rayleigh":
        return None
    if symbols is None:
        return _FADING_BLOCK
    if frame_is_fixed:
        return max(size for size in range(1, _FADING_BLOCK + 1) if symbols % size == 0)
    return min(_FADING_BLOCK, max(1, symbols))
