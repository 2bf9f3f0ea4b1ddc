import networkx as nx
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from bounds.project.components import strong_components


@given(st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11)), max_size=30))
def test_components_agree_with_networkx(arcs):
    graph = nx.DiGraph(arcs)
    graph.add_nodes_from(range(12))
    least = {node: min(members) for members in nx.strongly_connected_components(graph) for node in members}
    tail, head = np.array(arcs, np.int64).reshape(-1, 2).T
    assert strong_components(12, tail, head).tolist() == [least[node] for node in range(12)]
