import functools
import gc
import json
import os
from typing import NamedTuple

import matplotlib
import numpy as np
import pytest
from hypothesis import settings
from matplotlib import pyplot
from typer.main import get_command
from typer.testing import CliRunner

from exitkit._cli.app import app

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
    monkeypatch.setattr("exitkit._commands.report._ALPHAS", (0.87,))
    monkeypatch.setattr("exitkit._commands.report._WATERFALL_BATCHES", 4)
    monkeypatch.setattr("exitkit._commands.report._BER_BATCHES", 4)
    monkeypatch.setattr("exitkit._analysis.prediction.explorer._ALPHAS", (0.87,))
