"""Each rule against a plain loop over whole batches, which knows nothing of stopping."""

import binascii

import numpy as np
import pytest
from support import counts, quotes

import exitkit
from exitkit import Link
from exitkit._link.system import System
from exitkit._simulation.randomness import Purpose, generator, point_key
from exitkit._simulation.receiver import Receiver
from exitkit._units.stopping.crc import Crc

SHORT = {"frame": 256, "i_in": 1, "i_out": 8}
LDPC = {"outer": "ldpc:3,6", "frame": 256, "outer_rounds": 1, "i_out": 8}
ONE_BATCH = {"esn0": 0, "max_frames": 512, "min_frame_errors": 0}
GENERATORS = {  # TS 38.212, section 5.1.
    6: (6, 5, 0),
    11: (11, 10, 9, 5, 0),
    16: (16, 12, 5, 0),
    24: (24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0),
}


def remainder(bits, degree):
    """By long division."""
    bits, divisor = np.array(bits, bool), np.isin(np.arange(degree, -1, -1), GENERATORS[degree])
    for place in range(bits.shape[-1] - degree):
        bits[..., place : place + degree + 1] ^= bits[..., [place]] & divisor
    return bits[..., -degree:]


def history(link):
    """The data, and its LLRs after each iteration, (iterations, frames, bits)."""
    system = System(link)
    receiver = Receiver(system, 0, generator(0, Purpose.BER, 0, point_key(0)))
    llrs = [receiver.decide().astype(float) for _ in receiver.iterations(system.schedule)]
    return receiver.sent.data, np.array(llrs)


def unchanged(llrs, times):
    same = (np.diff(llrs < 0, axis=0) == 0).all(axis=2)
    return [same[max(i - times, 0) : i].sum(axis=0) == times for i in range(len(llrs))]


def cross_entropy(llrs, share):
    entropy = (np.diff(llrs, axis=0, prepend=0) ** 2 / np.exp(abs(llrs))).sum(axis=2)
    return entropy < share * entropy[0]


def no_progress(llrs, iterations):
    wrong = 1 / (1 + np.exp(abs(llrs)))
    bits = 1 + (wrong * np.log2(wrong) + (1 - wrong) * np.log2(1 - wrong)).mean(axis=2)
    return [(i >= iterations) & (bits[i] - bits[i - iterations] < 0.002) for i in range(len(llrs))]


@pytest.mark.parametrize(
    ("options", "is_met"),
    [
        ({"stop_rule": "none"}, lambda data, llrs: np.zeros(llrs.shape[:2], bool)),
        ({"stop_rule": "genie"}, lambda data, llrs: ((llrs < 0) == data).all(axis=2)),
        ({"stop_rule": "unchanged"}, lambda data, llrs: unchanged(llrs, 1)),
        ({"stop_rule": "unchanged:3"}, lambda data, llrs: unchanged(llrs, 3)),
        ({"stop_rule": "min-llr:3"}, lambda data, llrs: abs(llrs).min(axis=2) >= 3),
        ({"stop_rule": "cross-entropy:0.01"}, lambda data, llrs: cross_entropy(llrs, 0.01)),
        ({"stop_rule": "crc:6"}, lambda data, llrs: ~remainder(llrs < 0, 6).any(axis=2)),
        ({"stop_rule": "none", "give_up": 2}, lambda data, llrs: no_progress(llrs, 2)),
        (
            {"stop_rule": lambda llrs, previous, number: abs(llrs - previous).mean(axis=1) < 0.3},
            lambda data, llrs: abs(np.diff(llrs, axis=0, prepend=0)).mean(axis=2) < 0.3,
        ),
    ],
)
def test_a_rule_stops_each_frame_where_its_definition_says(options, is_met):
    link = Link(**SHORT, **options)
    result, (data, llrs) = exitkit.ber(link, cost="3,1,1", **ONE_BATCH), history(link)
    row, met = result.table.iloc[0], np.array(is_met(data, llrs))
    last = np.where(met.any(axis=0), met.argmax(axis=0), 7)
    every = ((llrs < 0) != data)[..., : row.data_bits].sum(axis=2)
    errors = every[last, np.arange(512)]
    assert result.per_frame.bit_errors.tolist() == errors.tolist()
    assert result.per_frame.activations.tolist() == (3 * last + 3).tolist()
    assert (row.mean_iterations, row.mean_cost) == pytest.approx(
        np.multiply((1, 5), last.mean() + 1)
    )
    assert row.p99_cost == 5 * (np.sort(last)[506] + 1)
    if options["stop_rule"] == "none":
        assert np.isnan(row.undetected_fer)
    else:
        assert row.undetected_fer == np.mean(met.any(axis=0) & (errors > 0))
    if met.any():
        lost = np.sum((errors > 0) & (every[-1] == 0))
        assert f"loses {lost or 'none'} of the 512" in result.verdict
        assert quotes(result.verdict, 100 * (1 - row.mean_cost / 40))


@pytest.mark.parametrize("degree", GENERATORS)
def test_a_crc_is_that_of_the_standard_and_counts_as_overhead(degree, rng):
    link, data = (
        Link(**SHORT, stop_rule=f"crc:{degree}"),
        rng.integers(2, size=(9, 128), dtype="u1"),
    )
    sent = Crc(link).completed(data)
    assert (sent[:, :-degree] == data[:, :-degree]).all() and not remainder(sent, degree).any()
    if degree == 16:
        message, check = np.packbits(sent[0, :-16]).tobytes(), np.packbits(sent[0, -16:]).tobytes()
        assert binascii.crc_hqx(message, 0) == int.from_bytes(check)
    table = exitkit.ber([link, Link(**SHORT)], esn0=0, max_frames=1).table
    assert table.data_bits.tolist() == [128 - degree, 128]
    assert -table.ebn0_db.diff()[1] == pytest.approx(10 * np.log10(128 / (128 - degree)))


@pytest.mark.parametrize("code", [LDPC, LDPC | {"outer": "nr:128,256", "frame": None}])
def test_the_syndrome_stops_with_the_genie_or_just_after_it(code):
    links = Link(**code).sweep(stop_rule="genie,syndrome")
    frames = exitkit.ber(links, **ONE_BATCH).per_frame
    genie, syndrome = (part.reset_index() for _, part in frames.groupby("stop_rule"))
    later = (syndrome.activations - genie.activations) / 2
    assert later.min() == 0 and 0 < later.mean() < 1.5
    assert not syndrome.bit_errors[syndrome.activations < 16].any()


def test_rules_are_compared_on_the_same_frames_and_resume(tmp_path, simulated):
    links, rules = Link(**SHORT).sweep(stop_rule="genie,unchanged,crc:6"), {"esn0": [0, 1]}
    result = exitkit.ber(links, store=tmp_path, **rules)
    table = result.table
    assert (table.groupby("esn0_db").frames.nunique() == 1).all()
    assert table.groupby("esn0_db").frame_errors.min().tolist() == [50, 50]
    assert (table.undetected_fer[table.stop_rule == "crc:6"] > 0).all()
    simulated.clear()
    again = exitkit.ber(links, store=tmp_path, **rules)
    assert again.table.equals(table) and again.verdict == result.verdict and not simulated
    lines = result.plot(figure="ber-iterations").get_lines()
    means = [line.get_xdata() @ line.get_ydata() for line in lines]
    assert means == pytest.approx(table.mean_iterations[1::2].tolist())
    drawn = result.plot(figure="ber-cost").get_lines()
    assert [drawn[0].get_ydata().tolist(), drawn[1].get_ydata().tolist()] == [
        table.mean_cost[:2].tolist(),
        table.p99_cost[:2].tolist(),
    ]


def test_several_iteration_counts_share_a_run_under_a_rule():
    links = Link(**SHORT, stop_rule="crc:6", give_up=2).sweep(i_out=[2, 8])
    together = exitkit.ber(links, **ONE_BATCH).table
    for link, (_, row) in zip(links, together.iterrows(), strict=True):
        alone = exitkit.ber(link, **ONE_BATCH).table.iloc[0]
        assert row[alone.index].equals(alone)


def test_a_function_needs_a_key_for_a_store_and_must_answer_for_each_frame(tmp_path):
    def sure(llrs):
        return abs(llrs).min(axis=1) >= 3

    own, built_in = Link(**SHORT, stop_rule=sure), Link(**SHORT, stop_rule="min-llr:3")
    with pytest.raises(ValueError, match="give sure a `store_key`"):
        exitkit.ber(own, store=tmp_path, **ONE_BATCH)
    sure.store_key = "1"
    stored = exitkit.ber(own, store=tmp_path, **ONE_BATCH)
    assert counts(stored) == counts(exitkit.ber(built_in, **ONE_BATCH))
    for wrong in (lambda llrs: abs(llrs).min() > 3, lambda llrs: llrs > 0, lambda llrs: None):
        with pytest.raises(ValueError, match="the stop rule lambda"):
            exitkit.ber(Link(**SHORT, stop_rule=wrong), **ONE_BATCH)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("ber --stop-rule syndrome", "needs an LDPC code"),
        ("ber --stop-rule crc:24 --frame 48", "only 24 data bits"),
        ("ber --stop-rule crc:8", "crc:6, crc:11, crc:16 or crc:24"),
        ("ber --stop-rule min-llr", "as in min-llr:8"),
        ("ber --stop-rule unchanged:1.5", "whole number"),
        ("ber --stop-rule genie:2", "takes no number"),
        ("ber --stop-rule soon", "must be one of"),
        ("ber --give-up 0", "from 1"),
        ("ber --stop-rule genie --no-early-stop", "stops early"),
        ("design --stop-rule genie", "takes no --stop-rule"),
        ("packing --give-up 2", "takes no --stop-rule"),
    ],
)
def test_what_cannot_work_is_refused(line, words, cli):
    ran = cli(line)
    assert ran.status == 2 and words in ran.err


def test_a_prediction_ignores_the_rule_and_says_so_but_a_simulation_follows_it():
    links = Link(frame=512, i_in=1, i_out=6).sweep(stop_rule="settled,min-llr:0.1")
    result = exitkit.waterfall(links, esn0=0, frames=1024, simulate=True, limit=False)
    plain, hasty = result.table.itertuples()
    assert hasty.predicted_fer == plain.predicted_fer and hasty.fer > 3 * plain.fer
    assert any("ignore the stop rule" in warning for warning in result.warnings)
    assert plain.reliable and not hasty.reliable


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "iterations", "fers"),
    [
        ({"stop_rule": "none"}, [21, 21, 21], [0.91, 0.37, 0.001]),
        ({"stop_rule": "genie"}, [20.6, 16.4, 6.6], [0.91, 0.37, 0.001]),
        ({"stop_rule": "unchanged"}, [20.7, 16.9, 7.6], [0.91, 0.40, 0.027]),
        ({"stop_rule": "unchanged", "give_up": 2}, [11.7, 13.5, 7.5], [0.92, 0.45, 0.032]),
    ],
)
def test_the_values_of_an_independent_prototype(options, iterations, fers):
    """Those are from 1000 frames too, and the limits are three standard errors of a difference."""
    link, rules = Link(frame=2048, i_in=1, **options), {"max_frames": 1000, "min_frame_errors": 0}
    result = exitkit.ber(link, esn0=[-2, -1.5, -0.5], **rules)
    table, noise = result.table, 3 * np.sqrt(2 / 1000)
    scatter = result.per_frame.groupby("esn0_db").activations.std().to_numpy(float) / 3
    assert (abs(table.mean_iterations - iterations) <= noise * scatter + 0.05).all()
    assert (abs(table.fer - fers) <= noise * np.sqrt(np.multiply(fers, 1 - np.array(fers)))).all()
