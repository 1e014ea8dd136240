"""Saved results and scenarios, opened from Python."""

import json
import tomllib

import pytest
from support import DATA

import exitkit
from exitkit import Link
from exitkit._output.scenario import design_scenario

RELEASED = [
    path
    for path in sorted([*DATA.glob("format-1/*.json"), *DATA.glob("release-*/*.json")])
    if "rows" in json.loads(path.read_text("utf-8"))
]


def test_a_loaded_result_is_the_saved_one(tmp_path):
    result = exitkit.ber(Link(frame=512, i_out=2), esn0=[-2, 0], max_frames=8)
    result.save(tmp_path)
    loaded = exitkit.load(tmp_path)
    assert isinstance(loaded, exitkit.Result)
    assert (loaded.kind, loaded.config, repr(loaded)) == ("ber", result.config, repr(result))
    assert loaded.table.bit_errors.tolist() == result.table.bit_errors.tolist()
    assert loaded.plot().get_yscale() == "log"
    assert Link.read(tmp_path / "ber.json").frame == 512


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_released_result_loads_whole(path):
    document, loaded = json.loads(path.read_text("utf-8")), exitkit.load(path)
    assert (loaded.kind, loaded.verdict) == (document["kind"], document["verdict"])
    assert len(loaded.table) == len(document["rows"])
    assert set(loaded.table) >= set(document["rows"][0])


def test_what_is_no_single_result_is_refused(tmp_path):
    with pytest.raises(ValueError, match="holds no saved result"):
        exitkit.load(tmp_path)
    with pytest.raises(ValueError, match=r"several results\. Name one of ber\.json, chart"):
        exitkit.load(DATA / "format-1")
    with pytest.raises(ValueError, match=r"use Link\.read"):
        exitkit.load(DATA / "format-1" / "scenario.toml")


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"format": "1"}, "it has no valid format$"), ({"kind": "BER"}, "result of kind 'BER'$")],
)
def test_an_edited_result_is_refused_in_plain_words(change, cause, tmp_path):
    document = json.loads((DATA / "format-1" / "ber.json").read_text("utf-8"))
    (tmp_path / "ber.json").write_text(json.dumps(document | change))
    with pytest.raises(ValueError, match=cause):
        exitkit.load(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scenario_gives_its_link(encoding, tmp_path):
    path = tmp_path / "link.toml"
    path.write_text('alpha = [0.5, 0.6]\nouter = "7,5"\ni-out = 9\nesn0 = 1\n', encoding)
    assert Link.read(path, alpha=0.6) == Link(alpha=0.6, outer="7,5", i_out=9)
    with pytest.raises(ValueError, match="holds 2 links, which differ in alpha"):
        Link.read(path)
    with pytest.raises(ValueError, match="no option 'alfa'; the nearest one is 'alpha'"):
        Link.read(path, alfa=0.6)


def test_a_design_keeps_its_target_and_its_code(tmp_path):
    design = exitkit.load(DATA / "release-0.2.0" / "design.json")
    text = design_scenario(design)
    assert tomllib.loads(text)["target-ber"] == design.config["target_ber"]
    (tmp_path / "design.toml").write_text(text)
    assert Link.read(tmp_path / "design.toml").outer == design.table.code[0]
