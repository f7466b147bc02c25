"""Habits of the source that no linter holds. docs/architecture.md gives the reasons."""

import ast
import re
from pathlib import Path

import pytest

SOURCES = sorted((Path(__file__).parents[1] / "gpuevo").rglob("*.py"))
KERNELS = {"kernel", "allocating_kernel", "inlined"}
COUNTS = {"len", "count", "max", "min"}


def is_repeated_by_a_condition(node):
    """Text or a list may be multiplied only by what is plainly a number of times."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)):
        return False
    is_text = isinstance(node.left, ast.Constant) and isinstance(node.left.value, str)
    if not (is_text or isinstance(node.left, ast.JoinedStr | ast.List)):
        return False
    times = node.right
    if isinstance(times, ast.Call):
        return ast.unparse(times.func).rpartition(".")[2] not in COUNTS
    return not isinstance(times, ast.Constant | ast.BinOp)


def calls_locals(node):
    return isinstance(node, ast.Call) and ast.unparse(node.func) == "locals"


def changes_state_in_an_expression(node):
    """`:=` may name a value, but not give a new one to a name that it reads."""
    if not isinstance(node, ast.NamedExpr):
        return False
    return any(isinstance(part, ast.Name) and part.id == node.target.id for part in ast.walk(node.value))


def packs_assignments(node):
    """Two values may go together, such as the ends of an edge. More are separate statements, unless they swap."""
    if not (
        isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Tuple) and isinstance(node.value, ast.Tuple)
    ):
        return False
    targets, values = (sorted(map(ast.unparse, side.elts)) for side in (node.targets[0], node.value))
    return len(targets) > 2 and targets != values


def is_an_unexplained_kernel(node):
    is_kernel = isinstance(node, ast.FunctionDef) and KERNELS & set(map(ast.unparse, node.decorator_list))
    return bool(is_kernel) and not ast.get_docstring(node)


def is_an_unexplained_class(node):
    return isinstance(node, ast.ClassDef) and not ast.get_docstring(node)


def spells_an_option(node):
    """A message holds an option as an object, so that the command line can print its flag."""
    if not (isinstance(node, ast.Call) and ast.unparse(node.func) in ("InputError", "Message", "notice")):
        return False
    pieces = [piece for part in node.args for piece in (part.values if isinstance(part, ast.JoinedStr) else [part])]
    return any(re.search(r"\b[a-z_]{2,}=", str(piece.value)) for piece in pieces if isinstance(piece, ast.Constant))


FAULTS = {
    spells_an_option: "notice(f'{x}; give log=True')",
    is_repeated_by_a_condition: "'s' * (n > 1)",
    calls_locals: "f(**locals())",
    changes_state_in_an_expression: "if (spare := spare - 1) < 0: pass",
    packs_assignments: "a, b, c = 1, [], None",
    is_an_unexplained_kernel: "@kernel\ndef f(): pass",
    is_an_unexplained_class: "class A: pass",
}


@pytest.mark.parametrize("is_fault", FAULTS, ids=lambda check: check.__name__)
@pytest.mark.slow
def test_the_source_is_free_of(is_fault):
    assert any(map(is_fault, ast.walk(ast.parse(FAULTS[is_fault]))))
    found = [
        f"{file.parent.name}/{file.name}:{node.lineno}"
        for file in SOURCES
        for node in ast.walk(ast.parse(file.read_text()))
        if is_fault(node)
    ]
    assert found == []
