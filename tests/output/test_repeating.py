"""Every command line and scenario that exitkit prints gives the same link back."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from support import DATA

from exitkit import Link
from exitkit._cli import run
from exitkit._cli.scenario import arguments
from exitkit._commands.sweep import Sweep
from exitkit._link.system import System
from exitkit._output.repeating import command
from exitkit._output.scenario import design_scenario
from exitkit._records.record import to_document
from exitkit._records.series import DesignSeries
from exitkit._simulation.run import Run

MATRICES = DATA / "matrices"
CHOICES = {
    "alpha": [1, 2 / 3, 0.45],
    "beta": [0.25, 0],
    "nu": [0, 10, 24],
    "pulse": ["truncated"],
    "frame": [1 << 17, 6144],
    "block": [512, 64],
    "channel": ["rayleigh"],
    "delay_spread": [4],
    "taps": ["0.8,0.3+0.5j", "1,-1", "-1e-7j,1", "1"],
    "modulation": ["qpsk", "16qam", "points:-3,-1,3,1"],
    "mapping": ["natural", "1,0"],
    "demod": ["conventional", "trellis", "ep"],
    "llr_scale": ["calibrated"],
    "memory": [2],
    "noise_offset": [-1.5],
    "precoder": ["3,2", "none", "7,4"],
    "decoder": ["max-log"],
    "ldpc_rounds": [1],
    "outer_rounds": [3],
    "minsum_scale": [0.75],
    "i_in": [1],
    "i_out": [21, 200],
    "schedule": ["DURUR", "DRDR", "8xDURURUR+2xUR"],
    "stop_rule": ["none", "min-llr:2.5", "crc:16"],
    "give_up": [2],
}
CODES = [
    {},
    {"outer": "none"},
    {"outer": "7,5", "puncture": "11,10"},
    {"outer": "ff:7,5", "terminate": True},
    {"outer": "ircc:0.3333333=3,2/11,10+0.6666667=23,35,27"},
    {"outer": "ldpc:3,6"},
    {"outer": "nr:3072,6144"},
    {"outer": "proto:1,2,0,0,0/0,3,1,1,1/0,1,2,2,1", "unsent": [2]},
    {"outer": "turbo:13,15", "puncture": "11,10,01", "turbo_interleaver": "qpp:5,12", "frame": 204},
    {"outer": "ldpc:2=0.25,3=0.34995,5=0.00005,9=0.4/7=1"},
    {"outer": f"ldpc:{MATRICES / 'sparse.mat'}", "matrix_variable": "H"},
    {"outer": f"ldpc:{MATRICES / 'protograph.txt'}", "lifting": 64, "matrix_layout": "shifts"},
]


@st.composite
def links(draw):
    """Each option that is drawn is kept if the link allows it."""
    options = draw(st.sampled_from(CODES))
    for name in draw(st.lists(st.sampled_from(list(CHOICES)), max_size=8)):
        more = options | {name: draw(st.sampled_from(CHOICES[name]))}
        try:
            options = Link(**more) and more
        except ValueError:
            continue
    return Link(**options)


def meaning(link):
    system = System(link)
    return system.fields | {"schedule": system.schedule, "i_in": None, "i_out": None}


def result_of(kind, links):
    with Run() as workers:
        return Sweep(kind, list(map(System, links)), workers, None).result()


def links_of_line(line, cli, monkeypatch):
    parsed = []
    monkeypatch.setattr(
        run, "run", lambda name, flags, _: parsed.extend(arguments(name, flags)[0]) or 0
    )
    assert cli("", *shlex.split(line)[1:]).status == 0
    return parsed


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(link=links())
def test_one_link_comes_back(link, cli, monkeypatch):
    result = result_of("report", [link])
    (from_line,) = links_of_line(command(result), cli, monkeypatch)
    Path("saved.json").write_text(json.dumps(to_document(result)))
    series = DesignSeries(
        rows=1,
        scenario=System(link).scenario(),
        chart=None,
        parts=[],
        trajectory=[],
        error_rates={},
    )
    table = pd.DataFrame([{"confirmed": True, "rate": 0.5, "esn0_db": 1.0}])
    design = replace(result, table=table, _details=replace(result._details, series=[series]))
    design = replace(design, config=result.config | {"target_ber": 1e-4})
    Path("design.toml").write_text(design_scenario(design))
    from_files = [
        arguments("ber", {"config": name})[0][0] for name in ("saved.json", "design.toml")
    ]
    assert [meaning(one) for one in (from_line, *from_files)] == [meaning(link)] * 3


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(link=links(), name=st.sampled_from(list(CHOICES)))
def test_a_sweep_comes_back(link, name, cli, monkeypatch):
    try:
        swept = link.sweep(**{name: [getattr(link, name), *CHOICES[name]]})
    except ValueError:
        assume(False)
    swept = list({System(one): one for one in swept}.values())
    result, expected = result_of("report", swept), list(map(meaning, swept))
    Path("saved.json").write_text(json.dumps(to_document(result)))
    assert list(map(meaning, arguments("ber", {"config": "saved.json"})[0])) == expected
    if line := command(result):
        returned = list(map(meaning, links_of_line(line, cli, monkeypatch)))
        assert {str(one) for one in returned} == {str(one) for one in expected}


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"outer": "ldpc:3,6", "precoder": "3,2"}, "--outer ldpc:3,6 --precoder 3,2"),
        ({"outer": "ldpc:3,6"}, "--outer ldpc:3,6"),
        ({"channel": "rayleigh", "nu": 10}, "--nu 10 --channel rayleigh"),
    ],
)
def test_a_line_has_just_the_flags_that_it_needs(options, flags):
    line = command(result_of("report", [Link(**options)]))
    assert line == f"exitkit report --alpha 0.73 {flags} --seed 0"
