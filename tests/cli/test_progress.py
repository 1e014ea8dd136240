"""The one progress display."""

import io
import sys
import time

import pytest
from support import SMALL_RUNS

import exitkit
from exitkit._cli import bars
from exitkit._progress import Step, in_turn, step


def test_steps_add_up_to_their_whole():
    with Step() as whole:
        with step("First", 0.25) as first:
            first.done = 0.5
            assert whole.status() == ("First", 0.125)
        shares = [whole.status()[1] for _ in in_turn("abc")]
    assert shares == [0.25, 0.5, 0.75] and whole.status() == ("", 1)


@pytest.mark.parametrize("command", ["ber", "threshold", "waterfall"])
def test_a_commands_progress_never_goes_back_and_passes_through_every_quarter(
    command, when_counted
):
    link, options = SMALL_RUNS[command]
    shares = []
    with Step() as whole:
        when_counted(lambda _: shares.append(round(whole.status()[1], 9)))
        getattr(exitkit, command)(link, workers=1, **options)
    assert shares == sorted(shares)
    assert {int(4 * share) for share in shares} >= {0, 1, 2, 3}


def test_the_time_left_leaves_out_what_a_resume_found_done():
    clock = bars.TimeLeft()
    words = [clock.in_words(second, 0.5 * (second > 0) + second / 1000) for second in range(201)]
    assert words[0] == "" and words[-1] == "about 5 min left"


def test_a_log_gets_few_lines_even_in_a_week(capsys):
    show, week = bars.log_lines(), 7 * 86400
    show("Counting", 0, 5, "")
    assert not capsys.readouterr().err
    for second in range(0, week, 10):
        show("Counting", second / week, second, "")
    assert 20 < len(capsys.readouterr().err.splitlines()) < 120


def test_a_terminal_gets_one_bar_with_the_time_left(monkeypatch):
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda _: True})()
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(bars, "_FIRST_ESTIMATE_SECONDS", 0)
    monkeypatch.setattr(bars, "_REFRESH_SECONDS", 0.01)
    with bars.progress_display("ber"), step("Counting [red]", 1) as counting:
        while "s left" not in terminal.getvalue() and counting.done < 1:
            counting.done += 0.001
            time.sleep(0.01)
    assert "Counting [red], about" in terminal.getvalue()
    assert terminal.getvalue().count("\n") <= 1
