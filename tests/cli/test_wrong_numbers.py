"""Inputs that once gave a wrong number or a false statement, and their relatives."""

import re

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import integrate, stats
from support import DATA, counts, quotes

import exitkit
import ftns_blocks as fb
from exitkit import Link
from exitkit._fingerprint import RELEASED_DRAWS, draws, fingerprinter
from exitkit._link import identity
from exitkit._link.system import System
from exitkit._simulation.counts import Counts
from exitkit._units.codes.ldpc import general
from ftns_blocks._codes.ldpc.nr import nr_sizes

AWGN = {"alpha": 1, "nu": 0}
CASES = DATA / "wrong-numbers"


@pytest.mark.parametrize(
    ("lengths", "graph", "lifting"),
    [((3840, 7680), 2, 384), ((3841, 7682), 1, 176), ((308, 400), 2, 40), ((309, 400), 1, 15)],
)
def test_the_nr_base_graph_follows_the_payload_without_its_crc(lengths, graph, lifting):
    assert nr_sizes(*lengths)[:2] == (graph, lifting)


def test_a_named_nr_graph_is_used_and_finds_what_was_stored_with_it():
    usual, first, second = (System(Link(outer=f"nr:3840,7680{x}")) for x in ("", ",bg1", ",bg2"))
    assert first.outer.block.matrix.shape != second.outer.block.matrix.shape
    assert (usual.outer.block.matrix != second.outer.block.matrix).nnz == 0
    assert (first.outer.identity(), first.outer.corrections()) == ("nr:3840,7680", [])
    assert usual.outer.corrections() and second.outer.identity() != "nr:3840,7680"
    with pytest.raises(ValueError, match="3840"):
        Link(outer="nr:4000,8000,bg2")


@pytest.mark.parametrize(
    "layout",
    [
        lambda lines: lines,
        lambda lines: [str(len(lines)), *lines],
        lambda lines: [line + " 0" * (9 - len(line.split())) for line in lines],
        lambda lines: [
            "{",
            *(f"{{{line.replace(' ', ', ')}{', 0' * (9 - len(line.split()))}}}," for line in lines),
            "};",
        ],
    ],
    ids=["counted", "with the number of lines", "padded", "as C"],
)
def test_lines_of_addresses_may_start_with_their_number(layout, tmp_path):
    lines = (CASES / "addresses_count_first.txt").read_text().splitlines()
    (file := tmp_path / "table.txt").write_text("\n".join(layout(lines)))
    read, right = (
        fb.LdpcCode.from_dvb(path, 5400).matrix
        for path in (file, CASES / "addresses_count_first.right.txt")
    )
    assert read.nnz == 16559 and (read != right).nnz == 0


@pytest.mark.parametrize("lost", [0, 1, 2, 3])
def test_a_table_that_has_lost_its_last_lines_draws_a_warning(lost, tmp_path):
    lines = (CASES / "addresses_last_lines_lost.right.txt").read_text().splitlines()
    (file := tmp_path / "table.txt").write_text("\n".join(lines[: len(lines) - lost]))
    cautions = System(Link(outer=f"dvb:{file}", frame=16200)).cautions()
    assert [quotes(caution, 360 * lost) for caution in cautions] == [True] * bool(lost)


@pytest.mark.parametrize(
    "names", ["block_errors,blocks", "Frame errors,Frames", "FE,FRA", "errors,n_packets"]
)
def test_errors_and_trials_give_a_rate_with_its_interval(names, tmp_path):
    text = (CASES / "counts_only.csv").read_text().replace("block_errors,blocks", names)
    (file := tmp_path / "counts.csv").write_text(text)
    table = exitkit.plot(file, axis="esn0").table
    assert table.fer.tolist() == [0.95, 0.265, 0.0285, 0.0015] and "ber" not in table
    exact = stats.binomtest(9, 6000).proportion_ci()
    assert (table.fer_low[3], table.fer_high[3]) == pytest.approx(exact)


def test_counts_of_bits_give_a_ber_and_impossible_counts_are_refused(tmp_path):
    (file := tmp_path / "bits.csv").write_text("Es/N0,bit errors,bits,lost\n0,5,100,1\n1,1,500,0\n")
    assert exitkit.plot(file).table.ber.tolist() == [0.05, 0.002]
    file.write_text("Es/N0,bit errors,bits\n0,5,100\n1,600,500\n")
    with pytest.raises(ValueError, match="line 3"):
        exitkit.plot(file)


def test_without_interference_a_limit_is_an_integral():
    row = exitkit.limit(Link(**AWGN), rate=0.02).table.iloc[0]
    assert (row.constellation_db, row.demod_db) == pytest.approx((-18.522, -18.522), abs=0.002)


def test_the_limit_under_flat_fading_is_the_mean_over_the_fades():
    link = Link(**AWGN, channel="rayleigh", delay_spread=1)
    bits = exitkit.limit(link, esn0=0).table.constellation_bits[0]
    mean, _ = integrate.quad(lambda power: exitkit.j(np.sqrt(8 * power)) * np.exp(-power), 0, 30)
    assert bits == pytest.approx(mean, abs=1e-4)


class Wrapped:
    """The default channel and equaliser, as a user's own."""

    def transmit(self, bits, esn0_db, rng):
        channel = fb.Channel(alpha=0.73, block=bits.shape[1])
        return channel.transmit(1.0 - 2 * bits, esn0_db, rng)

    def demodulate(self, received, apriori):
        return fb.Fde().demodulate(received, apriori)


def test_what_is_unknown_of_a_users_channel_stays_empty(tmp_path):
    link = Link(demod=Wrapped(), frame=256, i_out=1, alpha=0.5)
    row = exitkit.ber(link, esn0=0, max_frames=1).table.iloc[0]
    assert pd.isna(row.efficiency) and row.ebn0_db == pytest.approx(10 * np.log10(2))
    limits = exitkit.limit(link)
    assert limits.table.capacity_db.isna().all() and limits.save(tmp_path)
    assert exitkit.load(tmp_path).plot().has_data()


def test_a_users_channel_may_state_its_efficiency_and_a_fraction_of_bits():
    unit = type("Stated", (Wrapped,), {"bits_per_symbol": 0.8, "efficiency": 0.9})()
    row = exitkit.ber(Link(demod=unit, frame=256, i_out=1), esn0=0, max_frames=1).table.iloc[0]
    assert (row.efficiency, row.ebn0_db) == pytest.approx((0.45, -10 * np.log10(0.4)))


@pytest.mark.parametrize(
    ("flag", "first", "last"), [("alpha", 0.6, 0.8), ("schedule", "DUR", "DURUR"), ("esn0", 1, 2)]
)
def test_a_flag_that_is_given_twice_keeps_its_last_value_with_a_warning(flag, first, last, cli):
    line = f"ber --json --frame 64 --max-frames 1 {'' if flag == 'esn0' else '--esn0 0'} --{flag}"
    twice = cli(line, first, f"--{flag}", last)
    assert twice.document["rows"] == cli(line, last).document["rows"]
    assert len(cli(line, f"{first},{last}").document["rows"]) == 2
    assert f"--{flag} {first},{last}" in twice.err


def test_this_numpy_draws_the_numbers_that_the_released_stores_assume():
    assert draws() == RELEASED_DRAWS and draws() in fingerprinter()()


@pytest.mark.parametrize("other", ["numbers", "graph"])
def test_frames_of_other_random_draws_are_kept_apart(other, tmp_path, monkeypatch, simulated):
    def count():
        identity.check_value.cache_clear()
        general._drawn.cache_clear()
        simulated.clear()
        link = Link(outer="ldpc:3,6", frame=96, i_out=1)
        result = exitkit.ber(link, esn0=0, max_frames=9, store=tmp_path)
        return counts(result), any(one.purpose.name == "BER" for one, _ in simulated)

    first, _ = count()
    with monkeypatch.context() as patch:
        if other == "graph":
            patch.setattr(general, "GRAPH_SEED", 1)
        else:
            patch.setattr(identity, "draws", lambda: "other")
        assert [count()[1], count()[1]] == [True, False]
    assert count() == (first, False)


@pytest.mark.parametrize("frames", [10, 50, 400])
def test_the_interval_of_the_fer_covers_every_true_rate_95_times_in_100(frames):
    errors, rates = np.arange(frames + 1), np.geomspace(1e-4, 0.9999, 3000)[:, None]
    low, high = np.transpose([Counts(frames, bad, bad).frame_interval() for bad in errors])
    covered = stats.binom.pmf(errors, frames, rates) * ((low <= rates) & (rates <= high))
    assert covered.sum(axis=1).min() >= 0.95


def test_the_median_threshold_is_where_half_of_the_frames_have_errors():
    link = Link(outer="nr:120,240", alpha=1, i_out=1)
    result = exitkit.waterfall(link, target_fer=0.5, frames=2048, limit=False)
    assert (snr := float(re.search(r"-1\.\d\d", result.verdict)[0])) == pytest.approx(
        -1.61, abs=0.1
    )
    assert quotes(result._details.notes[-1], snr)


def test_no_snr_is_given_below_the_end_of_a_curve():
    result = exitkit.waterfall(
        Link(outer="nr:128,256", i_out=1), target_fer=1e-7, frames=1, limit=False
    )
    assert " dB" not in result.verdict
    assert any(quotes(note, 1, 2048) for note in result._details.notes)  # The frames that it ran.


def test_a_frame_of_four_bits_has_a_waterfall():
    link = Link(frame=4, i_out=1, **AWGN)
    table = exitkit.waterfall(link, esn0=5, frames=1 << 14, limit=False).table
    assert table.predicted_fer_low[0] < 0.004 < table.predicted_fer_high[0] < 0.01


@pytest.mark.slow
def test_a_schedule_says_how_it_was_found_and_predicts_no_less_than_the_floor():
    short, long = Link(i_in=1, i_out=8).sweep(frame=[2048, 1 << 15])
    table = exitkit.schedule(short, esn0=3, target_ber=0.01).table
    assert set(table.method) == {"frames"} and table.predicted_ber.isna().all()
    table = exitkit.schedule(long, esn0=3, target_ber=0.01).table
    floor = exitkit.waterfall(long, esn0=3, frames=1, limit=False).table.floor_ber[0]
    assert set(table.method) == {"exit"} and table.predicted_ber.min() == pytest.approx(floor)


def test_a_tunnel_without_a_bottleneck_has_no_narrowest_point():
    link = Link(
        outer="turbo:7,5", puncture="11,10,01", alpha=1, outer_rounds=1, i_out=1, frame=1032
    )
    labels = exitkit.chart(link, ebn0=1.1).plot().get_legend_handles_labels()[1]
    assert not any("Narrowest" in label for label in labels)


def test_a_bad_frame_is_taken_to_have_at_least_one_error():
    row = exitkit.ber(Link(outer="nr:1,40", i_out=1), esn0=9, max_frames=100).table.iloc[0]
    assert row.frame_errors == 0 and row.ber_high == row.fer_high


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        ("--outer proto:3,3 --frame 2^21", str(1 << 20)),
        ("--outer nr:60,360 --modulation 32apsk --channel rayleigh --block 30", "--block 30"),
    ],
)
def test_an_impossible_size_names_the_limit_or_the_option(flags, named, cli):
    ran = cli(f"ber {flags}")
    assert ran.status == 2 and named in ran.err and "none" not in ran.err


def test_a_chart_on_a_users_axes_has_one_font_and_two_kinds_of_line():
    ax = exitkit.chart(Link(frame=512, i_out=1), esn0=0).plot(pyplot.axes())
    texts = [ax.xaxis.label, ax.title, *ax.get_xticklabels(), *ax.get_legend().get_texts()]
    assert len({text.get_fontname() for text in texts}) == 1
    inner, outer, *_ = ax.get_lines()
    assert inner.get_linestyle() != outer.get_linestyle()


@pytest.mark.parametrize("command", ["mi", "plot"])
def test_a_usage_line_names_the_file_plainly(command, cli):
    shown = cli(f"{command} --help").out
    assert re.match(rf"Usage: \S+ {command} \[OPTIONS\] FILE\.*\n", shown) and "<" not in shown


@pytest.mark.parametrize("mark", [".", " ", "\xa0", "'"])
def test_counts_with_thousands_marks_beside_decimal_commas(mark, tmp_path):
    text = f"Es/N0;frame errors;frames\n1,5;212;800\n2,0;57;2{mark}000\n2,5;9;1{mark}000{mark}000\n"
    (tmp_path / "counts.csv").write_text(text, "utf-8")
    table = exitkit.plot(tmp_path / "counts.csv").table
    assert table.fer.tolist() == [0.265, 0.0285, 9e-6]
    assert list(table.columns[-2:]) == ["fer_low", "fer_high"]
