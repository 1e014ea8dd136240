"""Sphinx's settings. The pages stay plain Markdown, so the site's menu is added here."""

import re
import textwrap
from typing import Any

import exitkit

project, version = "exitkit", exitkit.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = [
    "README.md",
    "docs/*/*.md",
    "docs/site/*.rst",
    "studies/**.md",
    "tests/data/*.md",
]
myst_heading_anchors = 3
myst_enable_extensions = ["html_image"]
default_role = "literal"
highlight_language = "text"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
html_theme, html_title = "furo", f"exitkit {version}"
html_show_copyright = html_show_sphinx = html_copy_source = False


def add_menus(app: Any, page: str, source: list[str]) -> None:
    """List the pages that the README's and the studies' tables link to, in their order."""
    pages = re.findall(r"^\| \[[^]]*\]\(([^)#]*)\.md\)", source[0], re.MULTILINE)
    if page == "README":
        pages += ["docs/site/exitkit", "docs/site/ftns_blocks", "tests/data/README"]
    if page in ("README", "studies/README"):
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", "", *pages, "```", ""])


def as_restructured_text(app: Any, kind: str, name: str, *context: Any) -> None:
    """Docstrings are plain text. Set their indented formulas as code, and keep their symbols."""
    lines = context[-1]
    paragraphs = []
    for paragraph in re.split(r"\n\s*\n", "\n".join(lines).strip("\n")):
        if paragraph.startswith(">>>"):
            paragraphs.append(paragraph)
        elif re.search(r"^ {3}", paragraph, re.MULTILINE):
            paragraphs.append("::\n\n" + textwrap.indent(paragraph, "    "))
        else:
            parts = re.split(r"(`[^`]*`)", paragraph)
            parts[::2] = [re.sub(r"([*|]|_\b)", r"\\\1", part) for part in parts[::2]]
            paragraphs.append(re.sub(r"(`[^`]*`)", r"\\ \1\\ ", "".join(parts)))
    lines[:] = [*"\n\n".join(paragraphs).split("\n"), ""]


def setup(app: Any) -> None:
    app.connect("source-read", add_menus)
    app.connect("autodoc-process-docstring", as_restructured_text)
