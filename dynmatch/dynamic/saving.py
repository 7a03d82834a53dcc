"""Copies an engine into a snapshot, and back."""

from __future__ import annotations

from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from dynmatch.dynamic.snapshot import Snapshot
from dynmatch.weighted.dual import Dual
from dynmatch.weighted.saved import in_order_of_mention, restore_dual, saved_dual

if TYPE_CHECKING:
    from dynmatch.dynamic.engine import Engine

Ids = NDArray[np.int32]


def snapshot_of(engine: Engine) -> Snapshot:
    matched, holds, labels = engine.matched, engine.holds, engine.labels
    us, vs = matched.graph.edge_ids()
    # Matched edges first, so that applying the snapshot finds the same matching again.
    order = np.argsort(matched.matching.mates()[us] != vs, kind="stable")
    us, vs = us[order], vs[order]
    aside_us, aside_vs, weights = holds.aside.edges()
    if weights is not None:
        weights = np.append(matched.weighted.store.weights_of(us, vs), weights)
    us, vs = labels.left_first(np.append(us, aside_us), np.append(vs, aside_vs))
    times = None if engine.editor.expiry is None else engine.editor.expiry.times_of(us, vs)
    edges = replace(labels.decode(us, vs), times=times, weights=weights)
    ids = numbered(engine, us, vs)
    numbers = np.empty(labels.count, "<i4")
    numbers[ids] = np.arange(len(ids))
    dual = None
    if engine.has_weights:
        dual = saved_dual(matched.weighted).among(ids[: matched.graph.active]).to_bytes()
    return Snapshot(
        engine.version,
        edges,
        None if engine.editor.clock == -inf else engine.editor.clock,
        engine.timed,
        matched.upper() if matched.searched else None,
        dual=dual,
        ages=numbers[matched.arrivals.oldest_first(holds.present())].tobytes(),
    )


def restore(engine: Engine, snapshot: Snapshot) -> None:
    """Load a snapshot into a new engine with the same settings, which holds its takes already."""
    matched, edges = engine.matched, snapshot.edges
    if engine.version or (engine.editor.expiry is not None and edges.times is None and len(edges)):
        raise ValueError("a snapshot needs a new engine with the settings that it was made with")
    engine.apply_at(edges, np.empty(0) if edges.times is None else edges.times, None)
    engine.version = snapshot.version
    if snapshot.clock is not None:
        engine.editor.clock, engine.timed = snapshot.clock, snapshot.timed
    if snapshot.upper is not None:
        matched.inherit(snapshot.upper)
    # A new engine hands out ids in the order of mention, except that held vertices came first.
    ids = np.arange(engine.labels.count, dtype=np.int32)
    if engine.takes:
        ids = numbered(engine, *engine.labels.encode(edges))
    if snapshot.ages is not None:
        matched.arrivals.rewrite(ids[np.frombuffer(snapshot.ages, "<i4")])
    if snapshot.dual is not None and engine.has_weights:
        restore_dual(matched.weighted, Dual.from_bytes(snapshot.dual), ids[: matched.graph.active])


def numbered(engine: Engine, us: Ids, vs: Ids) -> Ids:
    """The vertices in the order in which the edges first name them, and then the takes."""
    if engine.takes:
        held = np.array([engine.ids_of(take.pair, False) for take in engine.open_takes()], np.int32)
        us, vs = np.append(us, held[:, 0]), np.append(vs, held[:, 1])
    return in_order_of_mention(us, vs)
