"""Sphinx's settings. The pages stay plain Markdown, so the site's menu is added here."""

import re
import textwrap
from typing import Any

import exitkit
from exitkit._options.commands import FILE_COMMANDS, LINK, LINK_COMMANDS, RUN, STYLE, heading_of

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
    rows = "".join(re.findall(r"^\|.*", source[0], re.MULTILINE))
    pages = list(dict.fromkeys(re.findall(r"\]\(([^)#]*)\.md\)", rows)))
    if page == "README":
        pages += ["docs/site/exitkit", "docs/site/ftns_blocks", "tests/data/README"]
    if page in ("README", "studies/README"):
        source[0] += "\n".join(["", "```{toctree}", ":hidden:", "", *pages, "```", ""])


def add_options(app: Any, page: str, source: list[str]) -> None:
    """The options page gets its lists from the declarations that `--help` also reads."""
    if page != "docs/use/options":
        return
    commands = LINK_COMMANDS | FILE_COMMANDS
    groups = {f"Options of {name}": list(command.options) for name, command in commands.items()}
    for option in (*LINK, *RUN, *STYLE):
        groups.setdefault(heading_of("ber", option.name), []).append(option)
    for heading, options in groups.items():
        source[0] += f"\n## {heading}\n\n"
        for option in options:
            flag = f"--{option.name.replace('_', '-')} {option.metavar}".strip()
            source[0] += f"- `{flag}`: {option.help}\n"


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
    app.connect("source-read", add_options)
    app.connect("autodoc-process-docstring", as_restructured_text)
