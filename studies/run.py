"""Regenerate the studies: all of them, or the folders that are named.

A study is a script, `study.py`, or scenario files for `exitkit ber`.
"""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent


def run_scenario(scenario: Path) -> None:
    """Its counts stay in the study's folder `runs`, so that it resumes."""
    runs = scenario.with_name("runs")
    command = [sys.executable, "-m", "exitkit", "ber", "--config", scenario, "-o", runs]
    subprocess.run(command, check=True)
    for suffix in (".csv", ".png"):
        shutil.copy(runs / f"ber{suffix}", scenario.with_suffix(suffix))


def run_study(folder: Path) -> None:
    for scenario in sorted(folder.glob("*.toml")):
        run_scenario(scenario)
    if (folder / "study.py").exists():
        environment = os.environ | {"PYTHONPATH": str(HERE)}
        subprocess.run([sys.executable, "study.py"], cwd=folder, env=environment, check=True)


if __name__ == "__main__":
    known = sorted(readme.parent.name for readme in HERE.glob("*/README.md"))
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"unknown: {', '.join(unknown)}; the studies are {', '.join(known)}")
    for name in sys.argv[1:] or known:
        start = time.monotonic()
        run_study(HERE / name)
        print(f"{name} took {time.monotonic() - start:.0f} s\n", flush=True)
