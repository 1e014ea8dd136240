"""A schedule's pattern: its letters, with each repeat written once, as in 8xDURURUR+2xUR."""

import math
from functools import lru_cache

_LONGEST_BLOCK = 128  # One iteration with the highest I_in has 101 letters.
_LETTER_WEIGHT = 1.2  # A letter is harder to read than a digit or a sign.


@lru_cache(maxsize=256)
def pattern_of(schedule: str) -> str:
    """The shortest pattern in which each repeated block ends an iteration.

    >>> pattern_of("DURURUR" * 8 + "URUR"), pattern_of("DURURURUDRURURURURURURURUR")
    ('8xDURURUR+2xUR', 'D+3xUR+UDR+8xUR')
    """
    size = len(schedule)
    # For the rest from each letter on: its least weight, and the (block, count) that it starts
    # with. A block of 0 is a single letter. The second list is for a rest that follows such a one.
    best = [(0.0, 0, 1)] * (size + 1)
    after_letter, matching = best.copy(), [0] * (_LONGEST_BLOCK + 1)
    for start in reversed(range(size)):
        repeat = (math.inf, 0, 1)
        for block in range(1, min(_LONGEST_BLOCK, size - start - 1) + 1):
            is_same = schedule[start] == schedule[start + block]
            matching[block] = matching[block] + 1 if is_same else 0
            if matching[block] >= block and schedule[start + block - 1] == schedule[-1]:
                most = matching[block] // block + 1
                for count in range(max(2, most - 1), most + 1):
                    weight = len(f"+{count}x") + block * _LETTER_WEIGHT
                    repeat = min(repeat, (weight + best[start + block * count][0], block, count))
        letter = _LETTER_WEIGHT + after_letter[start + 1][0]
        best[start] = min(repeat, (letter + len("+"), 0, 1))
        after_letter[start] = min(repeat, (letter, 0, 1))
    terms, start, choices = list[str](), 0, best
    while start < size:
        _, block, count = choices[start]
        if block:
            terms.append(f"{count}x{schedule[start : start + block]}")
        else:
            terms.append((terms.pop() if choices is after_letter else "") + schedule[start])
        start, choices = start + (block * count or 1), best if block else after_letter
    return "+".join(terms)
