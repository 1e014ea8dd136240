"""Which code a process runs. Counts from other code are never mixed with ours."""

from collections.abc import Callable
from functools import cache


def fingerprinter() -> Callable[[], str]:
    def fingerprint() -> str:  # Nested, so that it travels by value to workers without exitkit.
        import hashlib
        import importlib
        import pathlib

        try:
            packages = [importlib.import_module(name) for name in ("exitkit", "ftns_blocks")]
            digest, version = hashlib.sha256(), packages[0].__version__
        except (ImportError, AttributeError):
            return "not installed"
        for package in packages:
            root = pathlib.Path(package.__path__[0])
            for path in sorted(root.rglob("*.py"), key=pathlib.Path.as_posix):
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
        return f"{version} (code {digest.hexdigest()[:8]})"

    return fingerprint


own_fingerprint = cache(fingerprinter())
