import html
import json
import re
import shlex
from pathlib import Path

import exitkit


def test_the_default_report(cli):
    document = cli("report --json -o out").document
    page, sections = Path("out/report.html").read_text("utf-8"), document["details"]["sections"]
    assert document == json.loads(Path("out/report.json").read_text())
    assert [row["demod"] for row in document["rows"]] == ["whitened", "conventional"]

    ids = re.findall(r'<section id="(\w+)"', page)
    assert ids == ["verdict", "thresholds", "charts", "ber", "whitening", "schedules", "repeat"]
    verdict = page[: page.index('id="thresholds"')]
    assert all(f"{-row['simulated_db']:.2f} dB" in verdict for row in document["rows"])
    assert page.count("<img") == 12
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', page)
    )

    lines = re.findall("<code>(.*?)</code>", re.sub("</?span>", "", page))
    commands = {words[1]: words[1:] for words in map(shlex.split, map(html.unescape, lines))}
    assert set(commands) == {"threshold", "ber", "whitening", "schedule", "report"}
    assert cli("", *commands["schedule"], "--json").document["rows"] == sections["schedule"]["rows"]


def test_an_uncoded_report_goes_to_the_current_folder(cli):
    assert cli("report --outer none --alpha 0.87 --target-ber 0.2").status == 0
    assert [path.name for path in Path().iterdir()] == ["report.html"]
    page = Path("report.html").read_text("utf-8")
    assert 'id="schedules"' not in page
    assert "nothing is fed back" in page


def test_commands_in_a_verdict_are_set_as_code():
    page = exitkit.threshold(exitkit.Link(alpha=0.45))._repr_html_()
    assert "Run <code>exitkit threshold --simulate</code>, or" in page
