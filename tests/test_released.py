"""What release 0.1.0 offered, and what it stored, must keep working."""

import inspect
import json
import pkgutil
import shutil

import pytest
import typer
from support import DATA

import exitkit
from exitkit._cli.app import app
from exitkit._records.record import to_document
from exitkit._simulation import montecarlo

RELEASED = DATA / "release-0.1.0"
INTERFACE = json.loads((RELEASED / "interface.json").read_text())
RUNS = json.loads((RELEASED / "counts.json").read_text())


@pytest.mark.parametrize("name", INTERFACE["calls"])
def test_a_released_call_keeps_its_arguments(name):
    parameters = inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    now = [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]
    released = INTERFACE["calls"][name]
    positional = [p for p in released if p[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert all(parameter in now for parameter in released)
    added = [p for p in now if p not in released and not p[0].startswith("_")]
    assert all(default is not None for *_, default in added)


@pytest.mark.parametrize("command", INTERFACE["flags"])
def test_a_released_command_keeps_its_flags(command):
    parameters = typer.main.get_command(app).commands[command].params
    flags = {flag for p in parameters for flag in (*p.opts, *p.secondary_opts)}
    assert set(INTERFACE["flags"][command]) <= flags


def count(run, frames, **options):
    rules = {"esn0": run["esn0"], "seed": run["seed"], "max_frames": frames, "min_frame_errors": 0}
    return exitkit.ber(exitkit.Link(**run["link"]), **rules, **options).table.iloc[0]


@pytest.mark.parametrize("run", RUNS, ids=lambda run: "-".join(map(str, run["link"].values())))
def test_a_released_store_is_found_and_extended_with_the_same_frames(run, tmp_path, monkeypatch):
    shutil.copy(RELEASED / "runs.sqlite", tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(montecarlo, "simulate", None)
        assert count(run, run["frames"] // 2, store=tmp_path).bit_errors == run["stored_bit_errors"]
    row = count(run, run["frames"], store=tmp_path)
    # Another processor may round a few LLRs to the other side of 0. Other frames differ by 1%.
    assert row.bit_errors == pytest.approx(run["bit_errors"], rel=5e-4, abs=2)
    assert row.frame_errors == pytest.approx(run["frame_errors"], abs=1)
    assert row.ebn0_db == run["ebn0_db"]


@pytest.mark.parametrize("name", ["bands", "plot", "surface", "report"])
def test_a_released_result_opens_whole(name):
    path = RELEASED / f"{name}.json"
    rows, result = json.loads(path.read_text())["rows"], exitkit.plot(path)
    assert [{key: row[key] for key in rows[0]} for row in to_document(result)["rows"]] == rows
    assert result.plot().has_data()
