"""Runs a stream algorithm over a source, for as many passes as it wants."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import cached_property
from typing import Any

from dynmatch.formats.files.source import FileSource
from dynmatch.formats.memory.arrays import ArraySource
from dynmatch.formats.memory.frames import FrameSource
from dynmatch.formats.source import Source
from dynmatch.formats.updates import read_ahead
from dynmatch.graph.batch import UpdateBatch
from dynmatch.graph.errors import InputError
from dynmatch.graph.report import Report
from dynmatch.streaming.algorithms import ALGORITHMS
from dynmatch.streaming.settings import StreamSettings
from dynmatch.streaming.spool import Reading, Spool
from dynmatch.streaming.stream import Stream


class StreamMatching:
    """The matching that a stream algorithm found, and its bounds. `pairs` is built on first use."""

    def __init__(self, report: Report, pairs: Callable[[], list[tuple[Any, Any]]]) -> None:
        self.report = report
        self._pairs = pairs

    @cached_property
    def pairs(self) -> list[tuple[Any, Any]]:
        """The matched pairs, in the source's own labels."""
        return self._pairs()

    def __getstate__(self) -> dict[str, Any]:
        return {"report": self.report, "pairs": self.pairs}

    def __repr__(self) -> str:
        return f"<StreamMatching of {self.report.size} pairs, of at most {self.report.upper}>"


def shared_sides(is_bipartite: Mapping[str, bool]) -> bool:
    """Whether the named files make a bipartite graph. They must agree."""
    name_by_kind = {flag: name for name, flag in is_bipartite.items()}
    if len(name_by_kind) > 1:
        raise InputError(
            f"{name_by_kind[True]} is bipartite and {name_by_kind[False]} is not; "
            "give --bipartite to read them all so",
            field="bipartite",
        )
    return True in name_by_kind


def run_passes(stream: Stream, sources: Sequence[Source], spool: bool = False) -> Iterator[Report]:
    """Feed the sources, one after another, until the stream is done. Yields each pass's report."""
    shares_work = ALGORITHMS[stream.settings.algorithm].shares_work
    with ExitStack() as cleanup:
        readings = [_reading(source, stream.settings, spool, cleanup) for source in sources]
        while not stream.done:
            for source, reading in zip(sources, readings, strict=True):
                # Other sources, such as a caller's iterator, may be tied to this thread.
                if shares_work and isinstance(source, FileSource | ArraySource | FrameSource):
                    stream.feed_on_two_threads(reading())
                else:
                    for batch in reading():
                        stream.feed(batch)
            stream.end_pass()
            report = stream.report()
            assert report is not None
            yield report


def _reading(source: Source, settings: StreamSettings, spool: bool, cleanup: ExitStack) -> Reading:
    def batches() -> Iterator[UpdateBatch]:
        return read_ahead(source.batches()) if isinstance(source, FileSource) else source.batches()

    if source.repeatable or settings.one_pass:
        return batches
    if spool:
        return cleanup.enter_context(closing(Spool(batches))).batches
    raise InputError(
        f"{settings.algorithm} reads its input more than once, which a pipe or an iterator does "
        "not allow; give a file, spool the input to a temporary file (--spool, or spool=True), "
        "or choose greedy or random-order",
        field="spool",
    )
