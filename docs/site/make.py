"""Build the manual as a searchable site that works offline. A broken link is an error."""

import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]


def build(source: Path, site: Path) -> int:
    """Write the site for the project in `source`, and return Sphinx's exit status."""
    options = ["--fail-on-warning", "--fresh-env", "--quiet", "--conf-dir", str(HERE)]
    status = build_main([*options, str(source), str(site)])
    if not status:
        shutil.copy(site / "README.html", site / "index.html")
    return int(status)


if __name__ == "__main__":
    status = build(ROOT, ROOT / "site")
    if not status:
        print("Open site/index.html")
    sys.exit(status)
