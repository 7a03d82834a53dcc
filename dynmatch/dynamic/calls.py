"""The methods of DynamicMatching that programs call once for each update.

They are compiled because a Python method and a Python lock would cost more than the work inside.
"""

from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

import cython
from cython.cimports.dynmatch.graph.native import Byte

from dynmatch.dynamic.tracker import Tracker
from dynmatch.graph.batch import Label
from dynmatch.graph.report import Report

Result = TypeVar("Result")


class Turns:
    """A lock that costs next to nothing while one thread uses it.

    Compiled code keeps the GIL between testing the flag and setting it, so only a thread that has
    to wait needs the operating system.
    """

    def __cinit__(self) -> None:
        self.taken = False
        self.waiting = 0
        self.wake_ups: SimpleQueue[None] = SimpleQueue()

    def take(self) -> cython.int:
        while self.taken:
            self.waiting += 1
            try:
                self.wake_ups.get()
            finally:
                self.waiting -= 1
        self.taken = True
        return 0

    def give_back(self) -> cython.int:
        self.taken = False
        if self.waiting and self.wake_ups.empty():
            self.wake_ups.put(None)
        return 0


class FrequentCalls:
    def insert(self, u: Label, v: Label, weight: Any = None, *, time: Any = None) -> bool:
        """Insert an edge or set its weight, and say whether that changed the graph.

        A weighted objective needs `weight`, and max-size ignores it. `time` matters under a window.
        """
        return self._update(1, u, v, weight, time) == 1

    def delete(self, u: Label, v: Label, *, time: Any = None) -> bool:
        """Delete an edge, and say whether it was there."""
        return self._update(0, u, v, None, time) == 1

    def report(self) -> Report:
        """Bounds on the maximum matching size that keep the mode's promise."""
        self._take_turn()
        try:
            return self._tracker.report()
        finally:
            self._turns.give_back()

    def _start(self, tracker: Tracker) -> None:
        if self._tracker is not None:
            raise TypeError("a DynamicMatching can be initialised only once")
        self._turns: Turns = Turns()
        self._tracker: Tracker = tracker
        self._on_wall: bool = tracker.settings.clock == "wall"

    def _exclusively(self, job: Callable[[Tracker], Result]) -> Result:
        self._take_turn()
        try:
            return job(self._tracker)
        finally:
            self._turns.give_back()

    def _update(self, op: Byte, u: Any, v: Any, weight: Any, time: Any) -> cython.int:
        self._take_turn()
        try:
            return self._tracker.engine.apply_one(op, u, v, weight, time)
        finally:
            self._turns.give_back()

    def _take_turn(self) -> cython.int:
        if self._tracker is None:
            raise TypeError("DynamicMatching.__init__ has not been called")
        self._turns.take()
        if self._on_wall:
            try:
                if move := self._tracker.due_expiry():
                    self._tracker.replay(move, None, None)
            except BaseException:
                self._turns.give_back()
                raise
        return 0
