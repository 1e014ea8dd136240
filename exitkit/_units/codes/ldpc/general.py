"""An LDPC code: ldpc:FILE, ldpc:3,6, or each side's shares of the edges, ldpc:2=0.3,3=0.7/6."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from ftns_blocks import LdpcCode
from ftns_blocks._internal import build_encoder, check_count, edge_shares, user_path

from ...._cancelling import checkpoint
from ...._errors import InputError, refuse
from ...._options.fields import LinkOptions
from ...._options.files import split_digest
from .ensemble import Ensemble
from .kind import DECODER_OPTIONS, GRAPH_SEED, LdpcKind
from .matrices import matrix_in, matrix_of, with_unsent

_UNNAMED = "(matrix)"
_TRIAL_LENGTH = 1 << 14  # Degrees are checked on a graph of this length, before the frame is known.
_OF_A_FILE = ("lifting", "matrix_layout", "matrix_variable")
_SHARE = r"\d{1,6}=(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?"
_SIDE = re.compile(rf"\d{{1,6}}|{_SHARE}(,{_SHARE})*")

Side = tuple[tuple[int, float], ...]


def spelt(variables: Mapping[int, float], checks: Mapping[int, float]) -> str:
    """Each side's shares of the edges, as `--outer` takes them."""
    if len(variables) == len(checks) == 1:
        return f"ldpc:{min(variables)},{min(checks)}"
    return "ldpc:" + "/".join(
        ",".join(f"{degree}={share:.10g}" for degree, share in sorted(side.items()))
        for side in (variables, checks)
    )


class Ldpc(LdpcKind):
    """A matrix from a file or from Python, or a random graph with given degrees."""

    takes: tuple[str, ...] = (*_OF_A_FILE, "unsent", *DECODER_OPTIONS)

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        given = options.outer
        text = given.split(":", 1)[1].strip() if isinstance(given, str) else _UNNAMED
        if _names_degrees(text):
            self._from_degrees("".join(text.split()))
        else:
            self._from_matrix(text)
        if not (self.matrix and isinstance(given, str)):
            self.pass_over(*_OF_A_FILE)

    def _from_degrees(self, text: str) -> None:
        """Set up a random graph from text such as 3,6 or 2=0.3,3=0.7/6."""
        if self.options.unsent is not None:
            reason = (
                "needs a matrix or a protograph, whose columns have a meaning. A regular code is "
                "also a protograph, such as `--outer proto:1,1,1,1,1,1/1,1,1,1,1,1/1,1,1,1,1,1`"
            )
            raise refuse("unsent", self.options.unsent, reason)
        sides = text.split("/" if "/" in text else ",")
        try:
            if len(sides) != 2 or not all(map(_SIDE.fullmatch, sides)):
                raise ValueError(
                    "must name a file, two degrees such as ldpc:3,6, or the shares of the edges at "
                    "each degree, such as ldpc:2=0.3,3=0.7/6=1"
                )
            given = [_shares(side) for side in sides]
            variables, checks = (
                edge_shares("variables", given[0], 1),
                edge_shares("checks", given[1], 2),
            )
            check_count(variables, checks, _TRIAL_LENGTH)
        except ValueError as error:
            raise refuse("outer", self.options.outer, str(error)) from None
        self.name, self._ensemble = spelt(*given), Ensemble.of_degrees(variables, checks)
        self.design_family = "ldpc"
        self._sides = tuple(variables.items()), tuple(checks.items())

    def _from_matrix(self, text: str) -> None:
        """Set up a given code, from an `LdpcCode` or from a file whose name may end in a digest."""
        given, (file, digest) = self.options.outer, split_digest(text)
        if isinstance(given, LdpcCode):
            matrix = matrix_of(given)
        elif file == _UNNAMED:
            raise InputError("this matrix was given in Python, and no file holds it")
        else:
            matrix = matrix_in(file, digest, self.options)
        self.name = f"ldpc:{file}#{matrix.digest}"
        self.adopt(with_unsent(matrix, self.options.unsent))

    def draw(self) -> LdpcCode:
        return _drawn(*self._sides, self.length)

    @property
    def ensemble(self) -> Ensemble:
        return self.matrix.ensemble if self.matrix else self._ensemble

    def origin(self) -> str:
        return self.matrix.origin if self.matrix else "The random LDPC graph"

    def spelling(self) -> dict[str, Any]:
        return {"outer": self.name if isinstance(self.options.outer, str) else self.options.outer}

    def identity(self) -> str:
        return f"ldpc:#{self.matrix.digest}" if self.matrix else self.name

    def data_length(self, length: int) -> int:
        if self.matrix:
            return super().data_length(length)
        try:
            return length - check_count(dict(self._sides[0]), dict(self._sides[1]), length)
        except ValueError:
            return 0


def _names_degrees(text: str) -> bool:
    """A file's name may be all digits too, as in MacKay's 96.3.963, but has no comma or = sign."""
    if not re.fullmatch(r"([\d.,=/\s]|(?<=[\d.])[eE][-+]?\d)*", text):
        return False
    return bool(set(text) & set(",=")) or not user_path(text).is_file()


def _shares(side: str) -> dict[int, float]:
    """Each degree's share of the edges, from text such as 2=0.3,3=0.7 or 6."""
    parts = [part.partition("=") for part in side.split(",")]
    shares = {int(degree): float(share or 1) for degree, _, share in parts}
    if len(shares) < len(parts):
        raise ValueError("a degree is given twice")
    return shares


@lru_cache(maxsize=4)
def _drawn(variables: Side, checks: Side, length: int) -> LdpcCode:
    """The random graph of this length, which is the same in every run."""
    try:
        code = LdpcCode.from_degrees(dict(variables), dict(checks), length, GRAPH_SEED)
        build_encoder(code, checkpoint)  # Now, or several threads would each build one.
    except ValueError as error:
        raise refuse("frame", length, str(error)) from None
    return code
