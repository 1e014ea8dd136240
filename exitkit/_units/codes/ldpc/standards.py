"""The LDPC codes of standards: nr:K,N for 5G NR, and dvb:FILE for DVB-S2."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ftns_blocks import LdpcCode
from ftns_blocks._internal import GROUP, AddressTable, nr_sizes, read_addresses

from ...._errors import InputError, refuse
from ...._options.fields import LinkOptions
from .kind import DECODER_OPTIONS, LdpcKind
from .matrices import (
    GivenMatrix,
    Located,
    check_digest,
    located,
    matrix_of,
    short_digest,
    split_digest,
    with_unsent,
)
from .unsent import UNDECODABLE, unsent_columns

_LEAST_USED_SHARE = 0.75  # A table's addresses are spread over nearly all of its checks.


class Nr(LdpcKind):
    """5G NR's code for K data bits and N sent bits. nr:K,N:FILE names the base graph's file."""

    has_other_rates = True

    def __init__(self, options: LinkOptions) -> None:
        super().__init__(options)
        given = str(options.outer)
        parts = re.fullmatch(r"\s*(\d{1,6})\s*,\s*(\d{1,6})\s*(?::(.+))?", given.split(":", 1)[1])
        if not parts:
            reason = "must give the data bits and the sent bits, such as nr:500,1000"
            raise refuse("outer", given, reason)
        if options.unsent is not None:
            reason = "the standard says which bits of an NR code are not sent. Lower N instead"
            raise refuse("unsent", options.unsent, reason)
        self._lengths = int(parts[1]), int(parts[2])
        file, digest = split_digest((parts[3] or "").strip())
        try:
            matrix = _nr_matrix(*self._lengths, located(file) if file else None)
        except ValueError as error:
            raise refuse("outer", given, str(error)) from None
        if matrix.is_undecodable:
            raise refuse("outer", given, f"{UNDECODABLE}. Raise N")
        check_digest(file, digest, matrix.digest)
        self.name = f"{self.identity()}:{file}#{matrix.digest}" if file else self.identity()
        self._file = file
        self.adopt(matrix)

    def at_rate(self, rate: float, unit: int) -> dict[str, Any]:
        """The same data bits, and as many sent bits as the rate needs."""
        data_bits = self._lengths[0]
        code = f"nr:{data_bits},{round(data_bits / rate / unit) * unit}"
        return {"outer": f"{code}:{self._file}" if self._file else code}

    def identity(self) -> str:
        return "nr:{},{}".format(*self._lengths)  # A file is checked to be the standard's table.

    def origin(self) -> str:
        sizes = nr_sizes(*self._lengths)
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
        return f"{self._file.path} was read as {len(self._table.lines)} lines of addresses. It"


@lru_cache(maxsize=16)
def _nr_matrix(data_bits: int, sent_bits: int, file: Located | None) -> GivenMatrix:
    return matrix_of(LdpcCode.from_nr(data_bits, sent_bits, file.path if file else None))


@lru_cache(maxsize=16)
def _addresses(file: Located) -> AddressTable:
    return read_addresses(file.path)


@lru_cache(maxsize=16)
def _dvb_matrix(file: Located, length: int) -> GivenMatrix:
    """The code of a table, with a caution if the length is possible but unlikely."""
    table, matrix = _addresses(file), matrix_of(LdpcCode.from_dvb(file.path, length))
    if table.least_length - table.data_bits >= _LEAST_USED_SHARE * (length - table.data_bits):
        return matrix
    caution = (
        f"The addresses in {file.path} would fit a code of {table.least_length} bits. Was the "
        f"table made for {length}?"
    )
    return replace(matrix, caution=caution)
