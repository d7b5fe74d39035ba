import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from seeds import seeds
from siteshade.errors import unwatched
from siteshade.fields.roads.contraction import distance_table


@pytest.mark.parametrize("seed", seeds(4))
def test_the_table_is_that_of_one_whole_search_for_each_origin(seed):
    """A lattice with gaps, one-way links, ties and links that cost nothing. Not every origin is asked for."""
    rng, side, origins = np.random.default_rng(seed), 30, 150
    nodes, count = np.arange(side * side).reshape(side, side), side * side
    pairs = np.hstack([np.reshape([own[:-1], own[1:]], (2, -1)) for own in (nodes, nodes.T)])
    pairs = np.hstack([pairs, pairs[::-1]])[:, rng.random(2 * pairs.shape[1]) < (0.55, 0.9)[seed % 2]]
    joins = [count + np.arange(2 * origins) % origins, rng.permutation(count)[: 2 * origins]]
    start, end = np.hstack([pairs, joins]).astype(np.int32)
    matrix = csr_array((rng.integers(0, 4, len(start)).astype(float), (start, end)), shape=(count + origins,) * 2)
    asked = np.sort(rng.permutation(origins)[:100])
    expected = dijkstra(matrix, indices=count + asked)[:, :count].T
    assert np.array_equal(distance_table(matrix, count, asked, unwatched), expected)
