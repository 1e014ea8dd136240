import base64
import html
import io
import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from browser import opened
from matplotlib.figure import Figure
from support import DATA

import exitkit
from exitkit import Link
from exitkit._commands.effort import EFFORTS
from exitkit._output.figures.catalogue import drawings
from exitkit._output.figures.style import styled


@pytest.mark.slow
def test_the_default_report(saved, cli):
    document = json.loads((saved / "report.json").read_text())
    page, sections = (saved / "report.html").read_text("utf-8"), document["details"]["sections"]
    assert [row["demod"] for row in document["rows"]] == ["whitened", "conventional"]
    assert len({row["esn0_db"] for row in sections["chart"]["rows"]}) == 1
    assert ["converges" in line for line in sections["chart"]["verdict"].splitlines()] == [1, 0]
    (own,) = (row for row in sections["whitening"]["rows"] if row["alpha"] == 0.73)
    simulated = [row["simulated_db"] for row in document["rows"]]
    assert [own["whitened_db"], own["conventional_db"]] == simulated
    assert all(row["simulated_stderr_db"] <= 0.03 for row in document["rows"])

    for demod, row in zip(("whitened", "conventional"), document["rows"], strict=True):
        curve = [one for one in sections["ber"]["rows"] if one["demod"] == demod]
        assert sum(bool(one["ber"]) for one in curve) >= 6
        assert curve[0]["predicted_ber"] > 0.05 and curve[0]["esn0_db"] < row["simulated_db"]
        assert curve[-1]["predicted_ber"] < 5 * curve[-1]["floor_ber"]

    ids = re.findall(r'<section id="(\w+)"', page)
    assert (
        " ".join(ids)
        == "verdict receiver thresholds charts explorer ber whitening ladder schedules repeat"
    )
    verdict = page[: page.index('id="thresholds"')]
    assert all(f"{-row['simulated_db']:.2f} dB" in verdict for row in document["rows"])
    assert page.count("<img") == 21
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )
    gain = round(simulated[1], 2) - round(simulated[0], 2)
    assert f"{gain:.2f} dB" in verdict and f"gains {gain:.2f} dB" in document["verdict"]

    # The inner rounds matter on the second grid, and much less on the first.
    usual, dense = (
        np.array(sections[name]["details"]["series"][0]["grid"]["esn0_db"], float)[:2, 7]
        for name in ("schedule", "pairs")
    )
    assert np.diff(dense) < 3 * np.diff(usual) < 0


@pytest.mark.slow
def test_the_data_holds_every_line_that_is_drawn(saved):
    report = exitkit.load(saved / "report.json")
    for name, drawing in drawings(report).items():
        data, axes = pd.read_csv(saved / f"{name}-data.csv"), Figure().add_subplot
        for panel in filter(None, [drawing, drawing.below, *drawing.beside]):
            with styled():
                panel.paint(ax := axes(projection=panel.projection))
            heights = data.reindex(columns=[ax.yaxis.get_gid(), "low", "high"]).to_numpy().ravel()
            for line in ax.get_lines():
                drawn = np.array(line.get_ydata(), float)
                drawn = drawn[np.isfinite(drawn)] if line.get_visible() else drawn[:0]
                is_axis = line.get_label()[0] == "_" and line.get_transform() != ax.transData
                is_kept = np.isclose(drawn[:, None], heights, atol=0).any(axis=1)
                assert is_axis or is_kept.all(), (name, line.get_label())


def without_designs(file):
    """A figure's data. The report marks designs only in the figures of the link's own."""
    data = pd.read_csv(file).drop(columns="curve")
    is_mark = data.label.str.fullmatch(r".*confirmed|Given|Best \(I_in, I_out\)")
    return data[~is_mark].reset_index(drop=True).convert_dtypes()


@pytest.mark.slow
def test_every_command_on_the_page_gives_what_the_page_shows(cli, monkeypatch):
    """At the effort whose frames are those of the single commands."""
    few = {"alphas": (), "explorer_alphas": (), "trials": (3,), "comparing_trials": 3}
    few |= {"sampled_batches": 4, "counted_batches": 4, "frame_errors": 2}
    monkeypatch.setitem(EFFORTS, "thorough", replace(EFFORTS["thorough"], **few))
    line = (
        "report --alpha 0.87 --frame 16384 --i-in 1 --i-out 5 --effort thorough -o results/report"
    )
    sections = cli(line, "--json").document["details"]["sections"]
    page = re.sub("</?span>", "", Path("results/report/report.html").read_text("utf-8"))
    lines = set(map(html.unescape, re.findall("<pre><code>(exitkit .*?)</code>", page)))
    rows = {}
    for words in map(shlex.split, sorted(lines)):
        assert words[-2] == "-o"
        rows.setdefault(Path(words[-1]).name, []).append(cli("", *words[1:], "--json").document)
    assert set(rows) == {*sections, "report", "pair"} - {"ladder"}
    for name in ("threshold", "chart", "ber", "whitening", "schedule", "activations"):
        assert rows[name][0]["rows"] == sections[name]["rows"], name

    figures = re.findall(r'"data:text/csv;base64,(.*?)".*?class="saved">(.*?)\.pdf<', page, re.S)
    assert len(figures) == page.count("<img") > 15
    for data, path in figures:
        assert Path(f"{path}.pdf").exists()
        again, shown = map(
            without_designs, (f"{path}-data.csv", io.BytesIO(base64.b64decode(data)))
        )
        assert len(shown) and shown.equals(again), path

    grids = {
        s["options"]["alpha"]: s["grid"]
        for name in ("schedule", "pairs")
        for s in sections[name]["details"]["series"]
    }
    for checked in rows["pair"]:
        config, (row,) = checked["config"], checked["rows"]
        shown_db = grids[config["alpha"]]["esn0_db"][config["i_in"] - 1][config["i_out"] - 1]
        assert row["exit_db"] == pytest.approx(shown_db, abs=0.1)
        assert row["method"] == "frames" and 0 < row["predicted_db"] - row["exit_db"] < 1


@pytest.mark.slow
def test_the_report_of_the_last_release_is_saved_again_with_its_explorer(tmp_path):
    exitkit.load(DATA / "release-0.3.0" / "report.json").save(tmp_path)
    with opened(tmp_path) as page:
        assert "it converges to BER 0.01" in page.inner_text(".whitened .words")
        page.locator(".whitened .strip button").first.click()
        assert page.get_attribute(".view.whitened", "data-state") == "f"


def test_an_uncoded_report_goes_to_the_current_folder(cli, small_report):
    assert cli("report --outer none --alpha 0.87 --target-ber 0.2 --workers 2").status == 0
    assert [path.name for path in Path().iterdir()] == ["report.html"]
    page = Path("report.html").read_text("utf-8")
    assert 'id="schedules"' not in page
    assert "nothing is fed back" in page
    assert "D: demodulator" in page and "R: outer decoder" not in page
    assert set(re.findall('href="#(.*?)"', page)) <= set(re.findall(' id="(.*?)"', page))
    assert "tunnel" not in re.sub("<script.*|<details>.*?</details>|<[^>]*>", "", page, flags=re.S)


@pytest.mark.slow
def test_an_uncoded_report_explains_its_missing_thresholds(cli, small_report):
    assert cli("report --outer none --alpha 0.45 --frame 4096 --effort quick").status == 0
    page = Path("report.html").read_text("utf-8")
    assert page.count("the interference alone leaves more errors") == 2


def test_the_pictures_show_the_densest_link_that_converges():
    links = Link(outer="none", frame=4096).sweep(alpha=[0.45, 0.8, 0.9])
    result = exitkit.whitening(links, trials=2, method="exit")
    assert result.table.gain_db.isna().tolist() == [True, False, False]
    panels = result.plot(figure="whitening-explained").figure.axes
    assert len(panels) == 3 and "α = 0.8" in panels[0].get_title()


def test_commands_in_a_verdict_are_set_as_code():
    page = exitkit.threshold(exitkit.Link(alpha=0.45), method="exit")._repr_html_()
    assert "Run <code>exitkit threshold --simulate</code>, or" in page
