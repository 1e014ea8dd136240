import pytest
from hypothesis import given
from hypothesis import strategies as st

from exitkit import Link
from exitkit._options.schedules import checked_schedule
from exitkit._records.patterns import pattern_of

BLOCKS = st.lists(st.tuples(st.text("DUR", min_size=1, max_size=5), st.integers(1, 12)), max_size=6)


@given(BLOCKS)
def test_a_pattern_gives_its_schedule_back_and_is_no_longer(blocks):
    schedule = "".join(block * count for block, count in blocks) + "DUR"
    pattern = pattern_of(schedule)
    assert checked_schedule(pattern, "DUR") == schedule and len(pattern) <= 1.2 * len(schedule)


@pytest.mark.parametrize("pattern", ["21xDUDUR", "8xDURURUR+5xUR", "D+14xR+D+9xR", "DURUR"])
def test_a_plain_pattern_is_shown_as_it_was_written(pattern):
    assert pattern_of(checked_schedule(pattern, "DUR" if "U" in pattern else "DR")) == pattern


def test_every_spelling_is_the_same_link():
    spellings = ["2xDUR+UR", "2×dur + ur", "2*DUR+1xUR", "DURDURUR"]
    assert {Link(schedule=spelling).schedule for spelling in spellings} == {"DURDURUR"}


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        *((text, "joined by") for text in ("0xDUR", "2DUR", "DUR+", "3x", "2x(DUR)", "1.5xDUR")),
        ("999999999xDUR", "too long"),
        ("2xDUR+D", "must end with R"),
    ],
)
def test_a_wrong_pattern_is_refused(pattern, words):
    with pytest.raises(ValueError, match=words):
        Link(schedule=pattern)


def test_tables_and_labels_show_the_pattern(cli):
    line = "ber --frame 256 --esn0 0 --max-frames 8 --schedule 8xDURURUR,4xDUR+6xUR"
    assert cli(line).out.count("8xDURURUR") >= 2  # In the table, and in the verdict.
    assert "DURURUR" * 2 not in cli(line).out
    assert cli(line, "--json").document["rows"][0]["schedule"] == "DURURUR" * 8
