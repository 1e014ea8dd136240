import html
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
from filelock import FileLock
from playwright.sync_api import sync_playwright

import exitkit

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
LINES_OF_THE_LAST_WORD = """element => {
    const word = document.createRange();
    word.selectNodeContents(element.firstChild);
    word.setStart(element.firstChild, element.textContent.lastIndexOf(" ") + 1);
    return word.getClientRects().length;
}"""


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """The default link's report. Only one of pytest's workers makes it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if base.name.startswith("popen") else base) / "report"
    with FileLock(f"{folder}.lock"):
        if not (folder / "report.html").exists():
            exitkit.report(exitkit.Link()).save(folder)
    return folder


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
        == "receiver verdict thresholds charts explorer ber whitening ladder schedules repeat"
    )
    verdict = page[: page.index('id="thresholds"')]
    assert all(f"{-row['simulated_db']:.2f} dB" in verdict for row in document["rows"])
    assert page.count("<img") == 18
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )

    lines = re.findall("<code>(exitkit .*?)</code>", re.sub("</?span>", "", page))
    commands = {words[1]: words[1:] for words in map(shlex.split, map(html.unescape, lines))}
    assert set(commands) == {"threshold", "waterfall", "whitening", "schedule", "report"}
    # The command runs more frames than the report, so it may cut a schedule elsewhere.
    again = cli("", *commands["schedule"], "--json").document["rows"]
    for row, shown in zip(again, sections["schedule"]["rows"], strict=True):
        assert (row["esn0_db"], row["confirmed"]) == (shown["esn0_db"], shown["confirmed"])
        assert row["cost"] == pytest.approx(shown["cost"], rel=0.15)


@pytest.mark.slow
@pytest.mark.skipif(not BROWSER, reason="no Chromium or Chrome is installed")
def test_the_explorer_in_a_browser(saved):
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=BROWSER, args=QUIET)
        page, faults = browser.new_page(viewport={"width": 375, "height": 700}), []
        page.on("pageerror", faults.append)
        page.on("request", lambda r: r.url.startswith(("file:", "data:")) or faults.append(r.url))
        page.goto((saved / "report.html").as_uri())
        whitened = page.locator(".view.whitened")
        assert page.inner_text("#alpha-value") == "0.73"
        assert "converges" in whitened.locator(".words").inner_text()

        page.press("#alpha", "Home")
        page.keyboard.press("Tab")
        seen = {}
        for _ in range(20):
            page.keyboard.press("ArrowRight")
            shapes = (
                whitened.locator(name).get_attribute("points") for name in (".inner", ".path")
            )
            seen[page.inner_text("#snr-value")] = (whitened.inner_text(), *shapes)
        assert page.inner_text("#alpha-value") == "0.45"
        below, above = seen["2.5 dB"], seen["4.5 dB"]
        assert "turns back" in below[0]
        assert "The EXIT chart misleads" in below[0]
        assert "converges" in above[0]
        assert "misleads" not in above[0]
        assert below[1] != above[1]
        assert below[2] != above[2]
        page.evaluate("document.querySelectorAll('details').forEach(x => x.open = true)")
        cut = "[...document.querySelectorAll('.scroll')].some(x => x.scrollWidth > x.clientWidth)"
        for width in (375, 480, 625, 768, 820, 1010, 1280, 1920):
            page.set_viewport_size({"width": width, "height": 700})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert not page.evaluate(cut), width
            assert page.get_by_text("D: demodulator").evaluate(LINES_OF_THE_LAST_WORD) == 1, width
        assert not faults

        still = browser.new_page(java_script_enabled=False)
        still.goto((saved / "report.html").as_uri())
        assert still.locator("#explorer").is_hidden()
        assert still.locator("#charts img").first.is_visible()


def test_an_uncoded_report_goes_to_the_current_folder(cli, small_report):
    assert cli("report --outer none --alpha 0.87 --target-ber 0.2 --workers 2").status == 0
    assert [path.name for path in Path().iterdir()] == ["report.html"]
    page = Path("report.html").read_text("utf-8")
    assert 'id="schedules"' not in page
    assert "nothing is fed back" in page
    assert "D: demodulator" in page and "R: outer decoder" not in page


def test_commands_in_a_verdict_are_set_as_code():
    page = exitkit.threshold(exitkit.Link(alpha=0.45), method="exit")._repr_html_()
    assert "Run <code>exitkit threshold --simulate</code>, or" in page
