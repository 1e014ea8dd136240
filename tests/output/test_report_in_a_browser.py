import json
import shlex
import shutil

import pytest
from browser import opened

pytestmark = pytest.mark.slow
LINES_OF_THE_LAST_WORD = """element => {
    const word = document.createRange();
    word.selectNodeContents(element.firstChild);
    word.setStart(element.firstChild, element.textContent.lastIndexOf(" ") + 1);
    return word.getClientRects().length;
}"""
OPEN_ALL = "document.querySelectorAll('details').forEach(x => x.open = true)"
ANY_TABLE = "[...document.querySelectorAll('.scroll')].some(x => %s)"


def view_of(page):
    sliders = [page.inner_text(f"#{name}-value") for name in ("alpha", "snr", "i-in", "i-out")]
    return sliders, page.get_attribute(".whitened .path", "points"), page.inner_text("#cost")


def go(page, **view):
    page.evaluate("hash => location.hash = hash", "&".join(f"{k}={v}" for k, v in view.items()))
    page.wait_for_function(
        "snr => document.getElementById('snr-value').textContent == snr",
        arg=f"{view['snr']} dB".replace("-", "−"),
    )
    return page.inner_text(".whitened .answer")


def copied(page, button):
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    button.click()
    page.get_by_text("Copied").first.wait_for()
    return page.evaluate("navigator.clipboard.readText()")


def test_the_explorer_says_why_a_receiver_stalls_and_what_it_costs(saved):
    with opened(saved, width=375) as page:
        assert view_of(page)[0][::2] == ["0.73", "2"] and "converges" in page.inner_text(".words")
        assert "tunnel is closed" in go(page, snr=-2.5)
        assert "too few iterations" in go(page, snr=-1, i_in=1, i_out=4)
        assert "4 times. It costs 676 operations" in page.inner_text("#cost")  # 4 × (97 + 48 + 24)
        before = view_of(page)
        page.press("#i-out", "End")
        page.press("#i-in", "ArrowRight")
        assert view_of(page)[0] == ["0.73", "−1 dB", "2", "24"] and view_of(page)[1] != before[1]
        assert page.get_attribute(".view.whitened", "data-state") == "c"

        below = go(page, alpha=0.45, snr=2.5)
        assert "turns back, because the LLRs are overconfident" in below
        assert "The EXIT chart misleads" in below and "by a factor of" in below
        page.click(".whitened .warning a")
        assert page.locator("#misleading").bounding_box()["y"] < 100
        above = go(page, alpha=0.45, snr=4.5)
        assert "converges" in above and "misleads" not in above


def test_the_explorer_never_contradicts_the_thresholds_on_the_page(saved):
    details = json.loads((saved / "report.json").read_text())["details"]
    snrs, doubted = details["explorer"]["snrs"], 0
    with opened(saved) as page:
        for number, row in enumerate(details["sections"]["whitening"]["rows"]):
            go(page, alpha=row["alpha"], snr=number)
            for demod in "whitened", "conventional":
                cells = page.locator(f".{demod} .strip button").all()
                for snr, cell in zip(snrs, cells, strict=True):
                    margin, state = snr - row[f"{demod}_db"], cell.get_attribute("class")
                    assert state == "d" or state == ("c" if margin > 0 else "f")
                    assert abs(margin) > 0.15 or state == "d"
                    assert abs(margin) < 0.35 or state != "d"
                    doubted += state == "d"
        assert doubted >= 4 and "converges" not in go(page, alpha=0.55, snr=-0.5)


def test_a_view_can_be_shared_and_survives_back(saved, tmp_path):
    (elsewhere := tmp_path / "elsewhere.html").write_text("<p>Another page")
    with opened(saved) as page:
        page.press("#alpha", "Home")
        page.press("#i-out", "ArrowLeft")
        page.locator(".conventional .strip button").nth(12).click()
        view, address = view_of(page), page.url
        assert view[0][1] == page.locator(".scale span").nth(12).inner_text() + " dB"
        page.goto(elsewhere.as_uri())
        page.go_back()
        assert view_of(page) == view
        page.click("nav [href='#ber']")  # The address now names a section.
        page.goto(elsewhere.as_uri())
        page.go_back()
        assert view_of(page) == view
    with opened(saved, address[address.index("#") :]) as page:
        assert view_of(page) == view and abs(page.locator("#explorer").bounding_box()["y"]) < 50
    with opened(saved, "#alpha=<b>&snr=99&i_out=0") as page:
        assert view_of(page)[0][::3] == ["0.73", "21"]


def test_a_page_that_is_mailed_alone_gives_its_files_and_its_commands(saved, tmp_path, cli):
    shutil.copy(saved / "report.html", tmp_path)
    with opened(tmp_path) as page:
        assert page.locator("figure a[download]").count() == 2 * page.locator("figure").count()
        for link in page.locator("#figure-ladder a, #thresholds a[download]").all():
            with page.expect_download() as download:
                link.click()
            name, contents = download.value.suggested_filename, download.value.path().read_bytes()
            assert (
                b"\\toprule" in contents
                if ".tex" in name
                else contents == (saved / name).read_bytes()
            )
        line = copied(page, page.locator("#figure-chart-1 [data-copy]"))
        assert line.startswith("exitkit chart ") and line.endswith(" -o results/chart")

        page.click(".pairs summary")
        page.locator(".pairs").first.locator("[data-inner='3'][data-outer='12']").click()
        assert "--i-in 3 --i-out 12" in copied(page, page.locator(".pairs .command button").first)

        go(page, alpha=0.87, snr=-1, i_in=1, i_out=3)
        words, line = (
            page.inner_text(".whitened .words"),
            copied(page, page.locator("#view-command button")),
        )
    rows = cli("", *shlex.split(line)[1:], "--json").document["rows"]
    assert len(rows) == 6 and f"BER {rows[2]['predicted_ber']:.2g}" in words


def test_the_first_screen_and_the_tables_fit(saved):
    with opened(saved, width=375) as page:
        assert "faster-than-Nyquist" in page.inner_text(".lead")
        whitened, conventional, gain = (
            float(text.split()[0].replace("−", "-"))
            for text in page.locator(".card .figure").all_inner_texts()
        )
        box = page.locator(".cards").bounding_box()
        assert gain == pytest.approx(conventional - whitened) and box["y"] + box["height"] < 600
        page.evaluate(OPEN_ALL)
        for width in (375, 480, 625, 768, 820, 1010, 1280, 1920):
            page.set_viewport_size({"width": width, "height": 700})
            page.wait_for_function("!" + ANY_TABLE % "x.scrollWidth > x.clientWidth")
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.get_by_text("D: demodulator").evaluate(LINES_OF_THE_LAST_WORD) == 1, width
        page.wait_for_function("!" + ANY_TABLE % "x.matches('.as-cards')")


@pytest.mark.parametrize("scripts", [True, False])
def test_on_paper_every_table_is_open_and_fits(saved, scripts):
    with opened(saved, width=700, java_script_enabled=scripts) as page:  # The text of an A4 page.
        assert page.locator("#explorer").is_visible() == scripts
        page.emulate_media(media="print")
        for table in page.locator("table").all():
            assert table.locator("thead").bounding_box() and table.bounding_box()["width"] <= 700


@pytest.mark.parametrize("colours", [{}, {"forced_colors": "active"}])
@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_the_explorer_stands_out_from_the_page_in_every_theme(saved, scheme, colours):
    def brightness(selector, part):
        colour = page.locator(selector).first.evaluate(f"x => getComputedStyle(x).{part}")
        return sum(map(float, colour.split("(")[1].rstrip(")").split(",")[:3])) / 3

    with opened(saved, color_scheme=scheme, **colours) as page:
        paper = brightness("body", "backgroundColor")
        assert (paper < 50) == (scheme == "dark")
        parts = {"svg text": "fill", ".outer": "stroke", ".inner": "stroke", ".path": "stroke"}
        for selector, part in (parts | {".strip .c": "backgroundColor"}).items():
            assert abs(brightness(selector, part) - paper) > 100, selector
