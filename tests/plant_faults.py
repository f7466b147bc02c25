"""Plants one fault at a time in a copy of the source, and lists those that the tests miss.

Usage: python tests/plant_faults.py FOLDER COUNT [SEED [NUMBER ...]]

FOLDER is one of gpuevo's, such as `analyses/impact`; its tests are in the folder of that name here. The NUMBERs choose
among the COUNT faults. Many faults only make the search slower, so read each one that is missed before adding a test.
"""

import ast
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 400  # seconds, after which a fault counts as found, for it has made a test hang
OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.BitAnd: ast.BitOr, ast.BitOr: ast.BitAnd}
OPERATORS |= {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq}
OPERATORS |= {ast.And: ast.Or, ast.Or: ast.And}
NAMES = {"min": "max", "max": "min", "minimum": "maximum", "maximum": "minimum", "any": "all", "all": "any"}


def spoil(node):
    """Change the node in place, if there is a way to. Returns whether there was."""
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign) and type(node.op) in OPERATORS:
        node.op = OPERATORS[type(node.op)]()
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in OPERATORS:
        node.ops[0] = OPERATORS[type(node.ops[0])]()
    elif isinstance(node, ast.Attribute) and node.attr in NAMES:
        node.attr = NAMES[node.attr]
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Invert | ast.Not):
        node.operand = ast.UnaryOp(node.op, node.operand)
    else:
        return False
    return True


def expressions(tree):
    """Those in the bodies of functions, but not in annotations."""
    notes = (getattr(node, field, None) for node in ast.walk(tree) for field in ("annotation", "returns"))
    skipped = {id(part) for note in notes if note for part in ast.walk(note)}
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    inside = {id(part) for function in functions for part in ast.walk(function)}
    inside -= skipped
    return [node for node in ast.walk(tree) if id(node) in inside]


def is_found(copy, folder):
    """The quick tests come first, since they find most."""
    for chosen in (["-m", "quick"], ["-m", "not quick", "-k", "not cuda and not real"]):
        command = [sys.executable, "-m", "pytest", "-xq", f"tests/{folder}", *chosen]
        try:
            if subprocess.run(command, cwd=copy, capture_output=True, timeout=PATIENCE).returncode:
                return True
        except subprocess.TimeoutExpired:
            return True
    return False


def main(folder, count, seed="0", *numbers):
    with tempfile.TemporaryDirectory() as copy:
        for part in ("gpuevo", "kernels", "tests", "benchmarks"):
            shutil.copytree(ROOT / part, Path(copy, part))
        shutil.copy(ROOT / "pyproject.toml", copy)
        assert not is_found(copy, folder), "the tests fail without any fault"
        files = sorted(Path(copy, "gpuevo", folder).rglob("*.py"))
        sites = [(f, i) for f in files for i, node in enumerate(expressions(ast.parse(f.read_text()))) if spoil(node)]
        for number, (file, place) in enumerate(random.Random(int(seed)).sample(sites, int(count))):
            if numbers and str(number) not in numbers:
                continue
            source = file.read_text()
            tree = ast.parse(source)
            node = expressions(tree)[place]
            spoil(node)
            file.write_text(ast.unparse(tree))
            verdict = "found " if is_found(copy, folder) else "MISSED"
            print(number, verdict, f"{file.relative_to(copy)}:{node.lineno}", ast.unparse(node)[:100], flush=True)
            file.write_text(source)


if __name__ == "__main__":
    main(*sys.argv[1:])
