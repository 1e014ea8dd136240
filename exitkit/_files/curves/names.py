"""What a column's name says that it holds."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from ..._options.fields import SPECS
from ..._records.labels import FRAME_RATES

AXES = {"esn0": "Es/N0", "ebn0": "Eb/N0", "ia": "I_A", "snr": "SNR", "x": "X"}
RATES = ("ber", *FRAME_RATES, "ser")
VALUES = (*RATES, "ie", "y")
CODE_COLUMNS = ("outer", "precoder", "puncture", "taps", "mapping", "code")
"""These hold names such as 3,2, which are no decimal numbers."""


def _word(pattern: str) -> str:
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


def _rate(short: str, unit: str, *others: str) -> str:
    """The abbreviation, also where capitals join it to a word, or the words in full."""
    joined = rf"(?-i:(?<![A-Z]){short.upper()}(?![A-Z]))"
    full = rf"(?:{unit})[ _-]?err(?:ors?)?[ _-]?(?:rate|ratio|prob[a-z]*)"
    return "|".join([joined, _word(short + "s?"), full, *others])


_OVER_N0 = r"[ _{}]*[/_]?[ _{]*n[_{]*[0o]}?(?:s|s?[ _]?(?:in)?[ _]?dbs?)?"
_PATTERNS = {
    "ebn0": _word(r"e[_{]*b" + _OVER_N0),
    "esn0": _word(r"e[_{]*s" + _OVER_N0),
    "snr": _word("snrs?(?:[ _]?dbs?)?") + "|信噪比",
    "ia": _word(r"m?i[_{]*a}?|m?i a|a[ _-]?priori(?: (?:mutual )?information)?"),
    "ie": _word(r"m?i[_{]*e(?:}|(?=[a-z]?\b))|m?i_?e|m?i e|extrinsic(?: (?:mutual )?information)?")
    + r"|^m?i_e",
    "bler": _rate("bler", "block", "误块率", "ブロック誤り率", "blockfehlerrate"),
    "fer": _rate("fer", "frame", "误帧率", "フレーム誤り率", "rahmenfehlerrate"),
    "per": _rate("per", "packet", "误包率", "パケット誤り率", "paketfehlerrate"),
    "wer": _rate("wer", "(?:code)?word", _word("cer")),
    "ser": _rate("ser", "symbol", "误符号率", "シンボル誤り率", "symbolfehlerrate"),
    "ber": _rate("ber", "bit", "误码率|误比特率|ビット誤り率|bitfehlerrate", _word("teb|p_?b"))
    + r"|^ber(?=coded|uncoded|sim|theo|awgn)|(?:(?<=coded)|(?<=sim)|(?<=theory))ber$",
    "x": r"^x(?=[\W_\d]|$)| x$",
    "y": r"^y(?=[\W_\d]|$)| y$",
}
_COMPILED = {role: re.compile(pattern, re.IGNORECASE) for role, pattern in _PATTERNS.items()}
_ENDS = {"low": "low|lower|lo", "high": "high|upper|hi"}
_SPREAD = re.compile(_word("std|stderr|stdev|sem|ci|var|variance"), re.IGNORECASE)
_BOOKKEEPING = re.compile(
    _word(
        "n?frames|n?bits|errors|errs|blocks|packets|samples|trials|count|num|number|fra|be|fe|"
        "(?:run)?time|date|seconds|[a-z]?thr|throughput|latency|et/rt|status|stop|sig_a|reliable|provisional|"
        "notes?|comments?|remarks?|id|index"
    ),
    re.IGNORECASE,
)
_SETTINGS = {*SPECS, "α", "β", "tau", "rate", "seed", "n", "k", "m", "label", "name", "curve"}
_ITERATION = re.compile(r"(?:outer |inner )?it(?:er(?:ation)?)?s?")
_UNIT = re.compile(
    r"[(\[]\s*(?:in )?(?:db|%|‰|ppm|percent|lin(?:ear)?|bits?|-)\s*[)\]]|%|log10|"
    + _word("(?:in )?(?:db|percent|pct|ppm|lin(?:ear)?)"),
    re.IGNORECASE,
)
_SCALES = {"%|percent|" + _word("pct"): 1e-2, "‰": 1e-3, _word("ppm"): 1e-6}


@dataclass(frozen=True)
class Meaning:
    """`role` is one of AXES or VALUES, or "low", "high", "setting", "bookkeeping" or "unknown".

    `qualifier` is what is left of the name, which tells the column from others of its role.
    """

    role: str
    qualifier: str = ""
    bounds: str = ""
    """The role of the values that a "low" or a "high" column bounds."""

    scale: float = 1
    logarithm: bool = False
    decibels: bool | None = None
    """None where the name does not say."""


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """What a column holds, and in which unit, as far as its name tells."""
    text = unicodedata.normalize("NFKC", name).replace("$", "")
    lower = text.lower()
    scale = next((s for pattern, s in _SCALES.items() if re.search(pattern, lower)), 1)
    linear, in_db = (bool(re.search(word, lower)) for word in (_word("lin(?:ear)?"), r"dbs?\b"))
    plain = re.sub(r"(?<=\w) per (?=\w)", "/", text)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain)  # simEbN0 has two words.
    for role, pattern in _COMPILED.items():
        if match := pattern.search(plain) or pattern.search(spaced):
            rest = match.string[: match.start()] + " " + match.string[match.end() :]
            qualifier = _tidied(_UNIT.sub(" ", pattern.sub(" ", rest)))
            if role in AXES and _is_value(qualifier):  # "BER at Eb/N0 = 3" is no axis.
                continue
            for end, words in _ENDS.items():
                if role in RATES and re.search(f"(^| )({words})$", qualifier.lower()):
                    return Meaning(end, qualifier.rpartition(" ")[0], role, scale)
            if _SPREAD.search(qualifier):
                return Meaning("bookkeeping")
            logarithm = bool(re.match(r"(log10|log|lg)[ _(]?" + f"(?={role})", lower))
            qualifier = re.sub(r"^(log|lg)\b", "", qualifier).strip() if logarithm else qualifier
            return Meaning(
                role, qualifier, "", scale, logarithm, False if linear else in_db or None
            )
    if lower.replace("-", "_") in _SETTINGS or _ITERATION.fullmatch(lower):
        return Meaning("setting", text)
    return Meaning("bookkeeping" if _BOOKKEEPING.search(text) else "unknown", text, scale=scale)


def _is_value(name: str) -> bool:
    return any(_COMPILED[role].search(name) for role in (*RATES, "ie"))


def _tidied(text: str) -> str:
    return " ".join(re.sub(r"[(\[]\s*[)\]]|_|^[\s.:-]+|[\s.:-]+$", " ", text).split())
