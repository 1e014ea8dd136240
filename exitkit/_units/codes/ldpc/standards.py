"""The LDPC codes of standards: nr:K,N for 5G NR, and dvb:FILE for DVB-S2."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ftns_blocks import LdpcCode
from ftns_blocks._internal import GROUP, AddressTable, nr_base_graph, nr_sizes, read_addresses

from ...._errors import InputError, refuse
from ...._options.fields import LinkOptions
from ...._options.files import Located, check_digest, located, short_digest, split_digest
from .kind import DECODER_OPTIONS, LdpcKind
from .matrices import GivenMatrix, matrix_of, with_unsent
from .unsent import UNDECODABLE, unsent_columns

_NR = re.compile(r"\s*(\d{1,6})\s*,\s*(\d{1,6})\s*(?:,\s*(?:bg|BG)?([12])\s*)?(?::(.+))?")

# For each of DVB-S2's two lengths, the lines that its tables have.
_STANDARD_LINES = {
    16200: (9, 15, 18, 20, 27, 30, 33, 35, 37, 40),
    64800: (45, 60, 72, 90, 108, 120, 135, 144, 150, 160, 162),
}
_LEAST_CHANCE = 0.01  # That random addresses leave so many checks at the end unreached.


class Nr(LdpcKind):
    """5G NR's code for K data bits and N sent bits.

    nr:K,N,bg1 chooses the base graph, and nr:K,N:FILE names its file.
    """

    has_other_rates = True

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        given = str(options.outer)
        parts = _NR.fullmatch(given.split(":", 1)[1])
        if not parts:
            reason = (
                "must give the data bits and the sent bits, such as nr:500,1000 or nr:500,1000,bg1"
            )
            raise refuse("outer", given, reason)
        if options.unsent is not None:
            reason = "the standard says which bits of an NR code are not sent. Lower N instead"
            raise refuse("unsent", options.unsent, reason)
        self._lengths = int(parts[1]), int(parts[2])
        self._named_graph = int(parts[3]) if parts[3] else None
        file, digest = split_digest((parts[4] or "").strip())
        try:
            self._sizes = nr_sizes(*self._lengths, self._named_graph)
            matrix = _nr_matrix(*self._lengths, self._named_graph, located(file) if file else None)
        except ValueError as error:
            raise refuse("outer", given, str(error)) from None
        if matrix.is_undecodable:
            raise refuse("outer", given, f"{UNDECODABLE}. Raise N")
        check_digest(file, digest, matrix.digest)
        self.name = self._spelt(self._lengths[1]) + (f":{file}#{matrix.digest}" if file else "")
        self._file = file
        self.adopt(matrix)

    def at_rate(self, rate: float, unit: int) -> dict[str, Any]:
        """The same data bits, and as many sent bits as the rate needs."""
        code = self._spelt(round(self._lengths[0] / rate / unit) * unit)
        return {"outer": f"{code}:{self._file}" if self._file else code}

    def _spelt(self, sent_bits: int) -> str:
        graph = f",bg{self._named_graph}" if self._named_graph else ""
        return f"nr:{self._lengths[0]},{sent_bits}{graph}"

    def identity(self) -> str:
        """A file is checked to be the standard's table, so it is no part of this."""
        usual = "nr:{},{}".format(*self._lengths)
        return self._spelt(self._lengths[1]) if self._named_graph and self._is_new else usual

    def corrections(self) -> list[str]:
        is_corrected = self._is_new and not self._named_graph
        return [*super().corrections(), *(["NR base graph by the payload"] if is_corrected else [])]

    @property
    def _is_new(self) -> bool:
        """Whether its graph is another than stores up to 0.3.0 hold, where K was the payload."""
        data_bits, sent_bits = self._lengths
        return self._sizes.base_graph != nr_base_graph(data_bits, data_bits / sent_bits)

    def origin(self) -> str:
        sizes = self._sizes
        return f"5G NR's base graph {sizes.base_graph}, with a lifting of {sizes.lifting},"


class Dvb(LdpcKind):
    """A table of addresses. The frame is the code's length, less any bits that are not sent."""

    takes: tuple[str, ...] = ("unsent", *DECODER_OPTIONS)

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        file, digest = split_digest(str(options.outer).split(":", 1)[1].strip())
        self._file = located(file)
        try:
            self._table = _addresses(self._file)
        except ValueError as error:
            raise InputError(str(error)) from None
        self._digest = short_digest([sorted(line) for line in self._table.lines])
        check_digest(file, digest, self._digest)
        self.name = f"dvb:{file}#{self._digest}"
        self.adopt(with_unsent(self._whole_matrix(), options.unsent))

    def _whole_matrix(self) -> GivenMatrix:
        """The matrix at the length that the frame, or else the file's heading, gives."""
        frame, unsent_bits = self.options.frame, GROUP * len(unsent_columns(self.options.unsent))
        length = frame + unsent_bits if frame else self._table.length
        if length is None:
            raise InputError(
                f"{self._file.path} does not say how long its code is: give `--frame`. It has "
                f"{self._table.data_bits} data bits, and needs a length of at least "
                f"{self._table.least_length}. DVB-S2's frames have 16200 or 64800 bits"
            )
        try:
            return _dvb_matrix(self._file, length)
        except ValueError as error:
            aside = f". The frame lacks the {unsent_bits} unsent bits" if unsent_bits else ""
            raise refuse("frame", length - unsent_bits, f"{error}{aside}") from None

    def identity(self) -> str:
        return f"dvb:#{self._digest}"

    def origin(self) -> str:
        counts = ", each after their number" if self._table.has_counts else ""
        lines = len(self._table.lines)
        return f"{self._file.path} was read as {lines} lines of addresses{counts}. It"


@lru_cache(maxsize=16)
def _nr_matrix(
    data_bits: int, sent_bits: int, graph: int | None, file: Located | None
) -> GivenMatrix:
    path = file.path if file else None
    return matrix_of(LdpcCode.from_nr(data_bits, sent_bits, path, base_graph=graph))


@lru_cache(maxsize=16)
def _addresses(file: Located) -> AddressTable:
    return read_addresses(file.path)


@lru_cache(maxsize=16)
def _dvb_matrix(file: Located, length: int) -> GivenMatrix:
    """The code of a table, with a caution if the length is possible but unlikely."""
    table, matrix = _addresses(file), matrix_of(LdpcCode.from_dvb(file.path, length))
    unreached, checks = length - table.least_length, length - table.data_bits
    is_unlikely = (1 - unreached / checks) ** sum(map(len, table.lines)) < _LEAST_CHANCE
    is_unknown = len(table.lines) not in _STANDARD_LINES.get(length, [len(table.lines)])
    if not (unreached and (is_unlikely or is_unknown)):
        return matrix
    unknown = f", and no code of DVB-S2 has K = {table.data_bits}" if is_unknown else ""
    caution = (
        f"No address in {file.path} reaches the last {unreached} checks{unknown}. Has the table "
        f"lost lines, or was it made for {table.least_length} bits, and not for {length}?"
    )
    return replace(matrix, caution=caution)
