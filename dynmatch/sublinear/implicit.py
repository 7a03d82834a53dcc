"""Graphs that exist only as a test of pairs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dynmatch.graph.errors import InputError, shown
from dynmatch.graph.options import checked_flag, checked_integer
from dynmatch.sublinear.views.view import MOST_VERTICES

# NumPy copies the rows of a block that are shorter than its buffer, which doubles their time.
BUFFER_SIZE = 512


class ImplicitGraph:
    """A graph on the vertices 0 to n − 1 whose edges are never stored.

    Args:
        n: the number of vertices.
        adjacent: takes two int64 arrays of equal length, and returns a bool array that says for
            each i whether `us[i]` and `vs[i]` are joined. Always `us[i] < vs[i]`. It must give the
            same answer whenever it is asked about the same pair.
        broadcasts: the function is symmetric, and may also be called with a column and a row of
            ids, of shapes (r, 1) and (1, c), for an (r, c) block of answers. That is far faster.
        sides: a boolean for each vertex, if the graph is bipartite. Pairs on one side are never
            asked, and count as no edges.
    """

    __slots__ = ("_adjacent", "_broadcasts", "_n", "_sides")

    def __init__(
        self,
        n: int,
        adjacent: Callable[[NDArray[np.int64], NDArray[np.int64]], Any],
        *,
        broadcasts: bool = False,
        sides: ArrayLike | None = None,
    ) -> None:
        self._n = checked_integer("n", n, 0, MOST_VERTICES)
        if not callable(adjacent):
            raise InputError(
                f"adjacent must be a function of two arrays, not {shown(adjacent)}",
                field="adjacent",
            )
        self._adjacent = adjacent
        self._broadcasts = checked_flag("broadcasts", broadcasts)
        self._sides = None if sides is None else _checked_sides(sides, self._n)

    @property
    def n(self) -> int:
        return self._n

    @property
    def broadcasts(self) -> bool:
        return self._broadcasts

    @property
    def sides(self) -> NDArray[np.bool_] | None:
        return self._sides

    def adjacent(self, us: NDArray[Any] | int, vs: NDArray[Any]) -> NDArray[np.bool_]:
        """The function's checked answer for these pairs, whose ends may come in either order."""
        return self._listed(np.minimum(us, vs, dtype=np.int64), np.maximum(us, vs, dtype=np.int64))

    def _listed(self, smaller: NDArray[np.int64], larger: NDArray[np.int64]) -> NDArray[np.bool_]:
        shape = smaller.shape
        return checked_booleans(self._adjacent(smaller, larger), shape)

    def _block(self, us: NDArray[np.int64], vs: NDArray[np.int64]) -> NDArray[np.uint8]:
        """The answers for all pairs of a u and a v, row by row."""
        usual_size = np.setbufsize(BUFFER_SIZE)
        try:
            answer = self._adjacent(us[:, None], vs[None])
        finally:
            np.setbufsize(usual_size)
        flat = checked_booleans(answer, (len(us), len(vs))).ravel()
        return (flat if flat.flags.writeable else flat.copy()).view(np.uint8)

    def __repr__(self) -> str:
        return f"<ImplicitGraph of {self._n} vertices>"


def refuse_options(options: dict[str, Any]) -> None:
    """Raises if one of these options, which are for stored graphs, is set."""
    for name, value in options.items():
        if value is not None and value is not False:
            hint = "; number both sides within 0 to n − 1, and give it sides" * (
                name == "bipartite"
            )
            raise InputError(f"{name} is not an option for an ImplicitGraph{hint}", field=name)


def array_of(value: Any) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except (TypeError, ValueError):
        return np.empty((), object)


def _is_boolean(array: NDArray[Any]) -> bool:
    if array.dtype == np.bool_ or not array.size:
        return True
    return array.dtype.kind in "iu" and bool(0 <= array.min() <= array.max() <= 1)


def _checked_sides(sides: Any, n: int) -> NDArray[np.bool_]:
    array = array_of(sides)
    if array.shape != (n,) or not _is_boolean(array):
        got = f"{array.dtype} values of shape {array.shape}" if array.ndim else shown(sides)
        raise InputError(f"sides must be {n} booleans, one a vertex, not {got}", field="sides")
    copy = array.astype(np.bool_)
    copy.flags.writeable = False
    return copy


def checked_shape(answer: Any, shape: tuple[int, ...], name: str, kind: str) -> NDArray[Any]:
    """The answer of the user's function `name`, which should be an array of `kind`."""
    array = array_of(answer)
    if array.shape != shape:
        count = " × ".join(map(str, shape))
        got = f"an array of shape {array.shape}" if array.ndim else shown(answer)
        hint = "; if it cannot take a column and a row, leave broadcasts out" * (len(shape) > 1)
        raise InputError(
            f"{name} was asked about {count} pairs, so it must return an array of {count} "
            f"{kind}, not {got}{hint}",
            field=name,
        )
    return array


def checked_booleans(
    answer: Any, shape: tuple[int, ...], name: str = "adjacent"
) -> NDArray[np.bool_]:
    array = checked_shape(answer, shape, name, "booleans")
    if _is_boolean(array):
        return array.astype(np.bool_, copy=False)
    raise InputError(
        f"{name} must return booleans, not values of type {array.dtype}; compare them to "
        "get an array of True and False",
        field=name,
    )
