"""Check that every Qt name that the plugin uses exists in PyQt6, which QGIS 4 is built on.

QGIS 4 cannot be run here. This reads the plugin's imports from `qgis.PyQt`, and each chain of
attributes on them, such as `Qt.TextFormat.PlainText`, and looks it up in PyQt6's type stubs. The
stubs need no display and no graphics library.
"""

import ast
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

PLUGIN = Path(__file__).parents[1] / "qgis_plugin"
_MODULES = ("QtCore", "QtGui", "QtWidgets", "QtNetwork", "QtXml")
Members = dict[str, ast.AST]


def _members(body: list[ast.stmt]) -> Members:
    found: Members = {}
    for node in body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            found[node.name] = node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            found |= {ast.unparse(target): node for target in targets}
    return found


@cache
def _module(name: str) -> Members:
    spec = find_spec("PyQt6")
    stub = Path(str(spec and spec.origin)).with_name(f"{name}.pyi")
    return _members(ast.parse(stub.read_text(encoding="utf-8")).body)


def _of_class(node: ast.ClassDef) -> Members:
    """Return a class's members, with those that it inherits from other Qt classes."""
    found: Members = {}
    for base in node.bases:
        name = ast.unparse(base).rpartition(".")[2]
        for parent in (_module(module).get(name) for module in _MODULES):
            if isinstance(parent, ast.ClassDef):
                found |= _of_class(parent)
    return found | _members(node.body)


def _exists(module: str, names: list[str]) -> bool:
    members = _module(module)
    for name in names:
        if name not in members:
            return False
        if not isinstance(node := members[name], ast.ClassDef):
            break
        members = _of_class(node)
    return True


def unknown_names(source: str) -> Iterator[str]:
    """Yield each Qt name in a module's source that PyQt6 lacks."""
    nodes = list(ast.walk(ast.parse(source)))
    imported = {
        alias.asname or alias.name: [str(node.module).rpartition(".")[2], alias.name]
        for node in nodes
        if isinstance(node, ast.ImportFrom) and str(node.module).startswith("qgis.PyQt.")
        for alias in node.names
    }
    chains = list(imported.values())
    for node in nodes:  # an alias, such as `answers = QMessageBox.StandardButton`
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Attribute):
            first, *rest = ast.unparse(node.value).split(".")
            if first in imported:
                imported[ast.unparse(node.targets[0])] = [*imported[first], *rest]
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, *rest = ast.unparse(node).split(".")
            if first in imported and all(map(str.isidentifier, rest)):
                chains.append([*imported[first], *rest])
            elif node.attr == "exec_":
                yield "exec_"
    yield from (".".join(chain) for chain in chains if not _exists(chain[0], chain[1:]))


if __name__ == "__main__":
    faults = [
        f"{path.relative_to(PLUGIN.parent)}: PyQt6 has no {name}"
        for path in sorted(PLUGIN.rglob("*.py"))
        for name in unknown_names(path.read_text(encoding="utf-8"))
    ]
    sys.exit("\n".join(faults) or 0)
