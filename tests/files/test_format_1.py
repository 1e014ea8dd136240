"""What format 1 stored must open in every later version."""

import json
import shutil

import pytest
from support import DATA, counts

import exitkit
from exitkit._records.record import to_document
from exitkit._simulation.experiment import Count

STORED = DATA / "format-1"


@pytest.mark.parametrize("path", sorted(STORED.glob("*.json")), ids=lambda path: path.stem)
def test_a_result_opens_whole(path):
    rows, result = json.loads(path.read_text())["rows"], exitkit.plot(path)
    assert [{name: row[name] for name in rows[0]} for row in to_document(result)["rows"]] == rows
    assert result.plot().has_data()


def test_the_scenario_resumes_from_its_store(cli, tmp_path, monkeypatch):
    shutil.copy(STORED / "runs.sqlite", tmp_path)
    monkeypatch.setattr(Count, "run_together", None)
    rows = cli("ber --json -o . --config", STORED / "scenario.toml").document["rows"]
    stored = json.loads((STORED / "ber.json").read_text())["rows"]
    assert [row["bit_errors"] for row in rows] == [row["bit_errors"] for row in stored]


def test_the_seed_still_gives_the_stored_frames():
    """If this fails, new frames would be mixed with stored ones: raise the store's _STREAM."""
    stored = json.loads((STORED / "ber.json").read_text())["rows"][0]
    result = exitkit.ber(
        exitkit.Link(frame=1024, i_out=2), esn0=0, max_frames=128, min_frame_errors=0
    )
    assert counts(result)[0]["bit_errors"] == pytest.approx(stored["bit_errors"], abs=2)
