"""The package's layers, as the contributor's map gives them."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import tfot

PACKAGE = Path(tfot.__file__).parent
SHARED = ["atomic", "checks", "paths", "plots", "progress", "waiting"]
# A module may import from its own layer and from those before it.
LAYERS = [
    *SHARED,
    "process",
    "trackers",
    "study",
    "extensions",
    "files.formats",
    "files.reading",
    "files.estimating",
    "files.writing",
    "files",
    "sweep",
    "cli",
    "book",
    "__main__",
]
TRACKING = {"process", "trackers", "study", "extensions"}
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in sorted(PACKAGE.rglob("*.py"))
    if path != PACKAGE / "__init__.py"
}


def imports(module):
    """Everything that a module imports anywhere, as dotted names."""
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def layer(module):
    return next(name for name in LAYERS if f"{module}.".startswith(f"{name}."))


def layers_used(module):
    ours = (name.removeprefix("tfot.") for name in imports(module) if name.startswith("tfot."))
    return {layer(name) for name in ours if name != "__version__"}


def test_imports_point_one_way():
    for module in MODULES:
        assert layers_used(module) <= set(LAYERS[: LAYERS.index(layer(module)) + 1]), module


def test_formats_and_sweeps_know_no_tracker():
    for module in MODULES:
        if layer(module) in ("files.formats", "sweep"):
            assert not layers_used(module) & TRACKING, module


@pytest.mark.parametrize("part", ["process", "trackers", "checks", "progress"])
def test_the_papers_trackers_import_only_numpy_and_scipy(part):
    for module in (module for module in MODULES if layer(module) == part):
        libraries = {name.partition(".")[0] for name in imports(module)} - sys.stdlib_module_names
        assert libraries <= {"numpy", "scipy", "tfot"}, module
        assert layers_used(module) <= {"process", "trackers", "checks", "progress"}, module


def test_fusion_imports_only_numpy_and_scipy():
    for module in (module for module in MODULES if module.startswith("extensions.fusion")):
        libraries = {name.partition(".")[0] for name in imports(module)} - sys.stdlib_module_names
        assert libraries <= {"numpy", "scipy", "tfot"}, module


def test_using_them_loads_nothing_heavier():
    use = "import sys, tfot; tfot.TFoTStP(tfot.White()).run([0], [[0]]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", use], text=True).split()
    assert "numpy" in loaded and not {"pandas", "numba", "matplotlib"} & set(loaded)


def test_no_object_has_a_private_attribute_set_from_outside():
    for module, tree in MODULES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                private = node.attr.startswith("_") and not node.attr.endswith("__")
                assert not private or ast.unparse(node.value) == "self", module
