"""No module leads back to itself. Imports in functions, for type checkers, and by a string all count."""

import ast
import re
from pathlib import Path

import grimp
import networkx as nx

ROOT = Path(__file__).parents[2]
PACKAGES = ("cpmodels", "heuristics", "bounds", "models_catalog")


def named_in_strings(module):
    """What `Lazy("module:name")` and `import_module("module")` would import."""
    path = ROOT / module.replace(".", "/")
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text(encoding="utf-8")
    for node in ast.walk(ast.parse(source)) if re.search("Lazy|import_module", source) else ():
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("Lazy", "import_module")):
            yield from (own.value.partition(":")[0] for own in node.args if isinstance(own, ast.Constant))


def test_there_is_no_import_circle():
    found = grimp.build_graph(*PACKAGES, cache_dir=None)
    graph = nx.DiGraph()
    for module in found.modules:
        imported = [*found.find_modules_directly_imported_by(module), *named_in_strings(module)]
        graph.add_edges_from((module, other) for other in imported if other != module)
    assert graph.has_edge("models_catalog.project", "cpmodels.project.cpsat")
    assert [name for name in graph if name.startswith(PACKAGES) and name not in found.modules] == []
    tangles = [graph.subgraph(part) for part in nx.strongly_connected_components(graph) if len(part) > 1]
    assert [nx.find_cycle(tangle) for tangle in tangles] == []
