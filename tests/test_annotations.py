"""Annotations mean the same on every Python.

From 3.14 an annotation is evaluated late, and looks in its class first. So `date: date` names the
field itself wherever the class binds `date`: by a default, a method, or a slot of a msgspec Struct.
"""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = ("benchmarks", "exdate", "handlers", "ledger", "migrations", "replay")


def names_in(nodes):
    walked = (inner for node in nodes if node for inner in ast.walk(node))
    return {node.id for node in walked if isinstance(node, ast.Name)}


def annotations_of(statement):
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef):
        arguments = (each for each in ast.walk(statement.args) if isinstance(each, ast.arg))
        return [statement.returns, *(each.annotation for each in arguments)]
    return [statement.annotation] if isinstance(statement, ast.AnnAssign) else []


def bound_by(statement, has_slots):
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef):
        return {statement.name}
    if isinstance(statement, ast.AnnAssign) and (statement.value or has_slots):
        return names_in([statement.target])
    return names_in(statement.targets) if isinstance(statement, ast.Assign) else set()


def bases_of(cls):
    return {ast.unparse(base).partition("[")[0].rpartition(".")[2] for base in cls.bases}


def shadowed(sources):
    """`Class.name` for each name that a class both binds and uses in an annotation."""
    classes = [
        (node, "from __future__ import annotations" in source)
        for source in sources
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ClassDef)
    ]
    structs = {"Struct"}
    while heirs := {cls.name for cls, _ in classes if bases_of(cls) & structs} - structs:
        structs |= heirs
    found = []
    for cls, annotations_are_text in classes:
        is_struct = bool(bases_of(cls) & structs)
        bound = {name for each in cls.body for name in bound_by(each, is_struct)}
        used = names_in(node for each in cls.body for node in annotations_of(each))
        if not annotations_are_text:
            found += [f"{cls.name}.{name}" for name in sorted(bound & used)]
    return found


def test_no_class_shadows_a_name_that_its_annotations_use():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    found = shadowed([path.read_text("utf-8") for path in paths])
    assert not found, f"Name the type through its module, as in datetime.date: {found}"


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("class A(Struct):\n date: date", ["A.date"]),
        ("class A(msgspec.Struct): ...\nclass B(A):\n date: date", ["B.date"]),
        ("class A:\n date: date | None = None", ["A.date"]),
        ("class A:\n def ids(self) -> list[str]: ...\n def list(self): ...", ["A.list"]),
        ("class A(Struct):\n date: datetime.date", []),
        ("class A(NamedTuple):\n date: date", []),
    ],
)
def test_each_form_of_shadowing_is_found(source, found):
    assert shadowed([source]) == found
