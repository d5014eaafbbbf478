import ast

from dynprobit.jit.fingerprint import PACKAGE_ROOT, import_closure


def test_closure_follows_imports_and_no_further():
    closure = import_closure("dynprobit.filters.bootstrap")
    assert {"dynprobit.numerics.gaussian.elementary", "dynprobit.numerics.gaussian.normal"} <= set(closure)
    assert "dynprobit.filters.optimal" not in closure


def test_every_import_has_the_form_that_the_hash_follows():
    for path in PACKAGE_ROOT.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            assert not (isinstance(node, ast.ImportFrom) and node.level), path
            assert not (isinstance(node, ast.Import) and "dynprobit" in ast.unparse(node)), path
