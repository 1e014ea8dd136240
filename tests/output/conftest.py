import pytest
from filelock import FileLock

import exitkit


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """The default link's report. Only one of pytest's workers makes it."""
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if base.name.startswith("popen") else base) / "report"
    with FileLock(f"{folder}.lock"):
        if not (folder / "report.html").exists():
            exitkit.report(exitkit.Link()).save(folder)
    return folder
