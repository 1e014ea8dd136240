"""exitkit reaches the private parts of ftns_blocks through ftns_blocks._internal only."""

import ast
from pathlib import Path

import exitkit
import ftns_blocks


def syntax_nodes(package):
    for path in Path(package.__path__[0]).rglob("*.py"):
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def private_attributes_read_from_other_objects(package):
    return {
        node.attr
        for node in syntax_nodes(package)
        if isinstance(node, ast.Attribute)
        and node.attr.startswith("_")
        and not node.attr.startswith("__")
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    }


def names_defined_in(package):
    names = set()
    for node in syntax_nodes(package):
        if isinstance(node, ast.FunctionDef):
            names.add(node.name)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            names.add(node.attr)
    return names


def test_exitkit_reads_no_private_attribute_of_a_block():
    of_blocks = names_defined_in(ftns_blocks)
    assert {"_trellis", "_real", "_stage"} <= of_blocks
    assert not private_attributes_read_from_other_objects(exitkit) & of_blocks
