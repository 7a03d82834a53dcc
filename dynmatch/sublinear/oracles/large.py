"""Where to look for a large matching among vertices that are known only by membership questions.

After Bhattacharya, Kiss and Saranurak, §IV. Every edge that an oracle meets costs it a membership
question, so it must not meet many. Preprocessing finds sparse views of the graph, and the large
matching is then the greedy oracle of such a view, induced by the members:

- Vertices that many members have drawn as a neighbour are set aside (steps 3 to 6 of Algorithm 1).
- A few greedy matchings of sampled edges stand in for the dense parts (Case 1).
- The vertices that one such matching leaves free have few edges among them (Case 2).
"""

import numpy as np

from dynmatch.sublinear.oracles.two_part_matching import Mates, sparsify, unmatched
from dynmatch.sublinear.views.access import Access, EdgeEnds, Mask, apart, ids_in, joined
from dynmatch.sublinear.views.drawing import match_greedily
from dynmatch.sublinear.views.low_degree import low_degree_part
from dynmatch.sublinear.views.view import View

HUB_DRAWS = 3
MOST_HUB_ROUNDS = 3
SAMPLED_MATCHINGS = 4


def edges_of(mates: Mates) -> EdgeEnds:
    us = ids_in(mates > np.arange(len(mates)))
    return np.stack((us, mates[us]))


def hubs_in(edges: EdgeEnds, members: Mask) -> Mask:
    """The other vertices that these edges, each from a member, reach often."""
    size = len(members)
    # np.unique hashes, which takes several times as long.
    keys = np.sort(edges[0].astype(np.int64) << 32 | edges[1])
    distinct = keys[np.diff(keys, prepend=-1) != 0].astype(np.int32)
    hubs: Mask = (np.bincount(distinct, minlength=size) >= HUB_DRAWS) & ~members
    return hubs


def without_hubs(access: Access, members: Mask) -> Mask:
    """The vertices that few of these members are adjacent to."""
    kept = access.present.copy()
    with access.budget.share(1 / 16):
        for _ in range(MOST_HUB_ROUNDS):
            groups = np.where(members, np.int32(access.size), apart(kept))
            wanted = 2 * HUB_DRAWS * int(np.count_nonzero(kept & ~members))
            hubs = hubs_in(access.harvest(members, groups, wanted, patience=1 / 16), members)
            if not hubs.any():
                break
            kept &= ~hubs
    return kept


def sampled_matchings(access: Access, edges: EdgeEnds) -> View:
    """Case 1."""
    parts = []
    for _ in range(SAMPLED_MATCHINGS):
        mates = unmatched(access)
        match_greedily(mates, edges.take(access.random.permutation(edges.shape[1]), axis=1))
        parts.append(edges_of(mates))
    return access.view_of(joined(parts))


def sparse_rest(access: Access, scope: Mask) -> View:
    """Case 2."""
    mates = sparsify(access, unmatched(access), scope, share=1 / 8)
    return access.view(~scope | (mates >= 0), 0, sparse=True)


def fringe(access: Access, members: Mask, kept: Mask) -> View:
    """The edges from the members to the kept vertices."""
    return low_degree_part(access.view(np.where(members, 0, 2 - kept), 1, sparse=True))
