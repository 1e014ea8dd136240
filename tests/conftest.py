import functools
import gc
import json
import os
from dataclasses import replace
from typing import NamedTuple

import matplotlib
import numpy as np
import pytest
from hypothesis import settings
from matplotlib import pyplot
from typer.main import get_command
from typer.testing import CliRunner

from exitkit._cli.app import app
from exitkit._commands.effort import EFFORTS
from exitkit._simulation import sampler

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
# As in the `exitkit` program: the imported libraries hold so many objects that searching them for
# garbage at Python's usual rate is slow.
gc.set_threshold(200_000)


@pytest.fixture(autouse=True, scope="session")
def tables(tmp_path_factory):
    """One cache for all the workers of this run, and never the user's."""
    own = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
        patch.setenv("EXITKIT_CACHE", str(shared / "tables"))
        yield


@pytest.fixture(autouse=True, scope="session")
def one_core_for_each_test():
    """When pytest fills the cores itself, a run has one worker unless its test asks for more."""
    with pytest.MonkeyPatch.context() as patch:
        if "PYTEST_XDIST_WORKER" in os.environ:
            patch.setattr("exitkit._simulation.run.cores", lambda: 1)
            patch.setattr("exitkit._cli.run.cores", lambda: 1)
        yield


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def document(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


parser_of = functools.cache(get_command)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    # Building the parser takes longer than many commands do, and typer would do it for each.
    monkeypatch.setattr("typer.testing._get_command", parser_of, raising=False)

    def run(line, *more):
        result = CliRunner().invoke(app, [*line.split(), *map(str, more)], catch_exceptions=False)
        return Ran(result.exit_code, result.stdout, result.stderr)

    return run


@pytest.fixture
def small_report(monkeypatch):
    """Every section of a report, but with few values of α, SNRs and frames."""
    few = {"alphas": (0.87,), "explorer_alphas": (0.87,), "trials": (2,)}
    few |= {"sampled_batches": 4, "counted_batches": 4}
    monkeypatch.setitem(EFFORTS, "normal", replace(EFFORTS["normal"], **few))


@pytest.fixture
def simulated(monkeypatch):
    """Each experiment and batch that is really simulated."""
    batches, simulate = [], sampler.simulate

    def watched(experiments, seed, numbers, fingerprint):
        batches.extend((experiments[-1], number) for number in numbers)
        return simulate(experiments, seed, numbers, fingerprint)

    monkeypatch.setattr(sampler, "simulate", watched)
    return batches


@pytest.fixture
def when_counted(monkeypatch):
    """Have a function called with each point, just after more of its frames are counted."""
    add = sampler.Sampler._add

    def call(function):
        def watched(self, point, outcomes):
            add(self, point, outcomes)
            function(point)

        monkeypatch.setattr(sampler.Sampler, "_add", watched)

    return call
