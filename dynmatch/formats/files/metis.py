"""METIS: `VERTICES EDGES [FMT [NCON]]`, then a line of neighbours for each vertex.

Nothing marks the format, and its first line reads as an edge. What gives it away is that every
edge is listed by both of its ends.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dynmatch.formats.declared import numbered
from dynmatch.formats.options import BLANKS
from dynmatch.formats.raw.content import Content
from dynmatch.formats.raw.sample import Sample
from dynmatch.formats.raw.text import LONGEST_LINE, LineFault, chunks, line_error
from dynmatch.formats.reader import Reader, Warn
from dynmatch.formats.scan.adjacency import AdjacencyScanner
from dynmatch.formats.source import TooLarge
from dynmatch.formats.weights.choice import no_weights
from dynmatch.graph.batch import UpdateBatch
from dynmatch.graph.errors import InputError

# The digits of FMT say whether there are vertex sizes, vertex weights and edge weights.
HEADER = re.compile(
    r"([0-9]{1,18})\s+([0-9]{1,18})(?:\s+0*([01]{1,3})(?:\s+([0-9]{1,4}))?)?\s*(?:%.*)?", re.ASCII
)
IF_NOT_METIS = "give --format edges if this is an edge list"


@dataclass(frozen=True, kw_only=True)
class MetisReader(Reader):
    encoding: str | None
    header_line: int
    vertices: int
    edges: int
    vertex_weights: int
    edge_weights: bool
    keeps_weights: bool = False

    def scanner(self) -> AdjacencyScanner:
        return AdjacencyScanner(
            self.header_line, self.vertex_weights, self.edge_weights, self.keeps_weights
        )

    def with_weights(self) -> "MetisReader":
        if not self.edge_weights:
            raise no_weights("this METIS graph", "its header promises none for edges")
        description = "a METIS graph with its edge weights"
        return replace(self, description=description, keeps_weights=True)

    def batches(self, content: Content, warn: Warn, span: range | None) -> Iterator[UpdateBatch]:
        scanner = self.scanner()
        edges = 0
        try:
            with content.reading() as read:
                for chunk in chunks(read, self.encoding, at_blanks=True):
                    listed = scanner.scan(chunk)
                    batch = listed[listed.us < listed.vs]
                    edges += len(batch)
                    if len(batch):
                        yield batch
        except LineFault as fault:
            raise line_error(scanner.line, fault, fault.field) from None
        if scanner.largest > scanner.vertices:
            cause = f"vertex {scanner.largest} has no line of its own; the file may be cut short"
            raise line_error(scanner.largest_line, cause)
        if scanner.imbalance:
            cause = "some edge below this METIS header is listed by only one of its ends"
            raise line_error(self.header_line, f"{cause}; {IF_NOT_METIS}", "format")
        if scanner.weight_imbalance:
            warn("the ends of some edge give it different weights, and its lower end's was used")
        if edges != self.edges or scanner.last_listing > self.vertices:
            warn(
                f"the header states {self.vertices:,} vertices and {self.edges:,} edges, but "
                f"there are {max(scanner.last_listing, min(scanner.vertices, self.vertices)):,} "
                f"and {edges:,}"
            )

    def check(self, sample: Sample) -> None:
        """Refuse the sample if an edge there is listed by one end only."""
        scanner = self.scanner()
        for u, v in one_sided(scanner.scan(sample.data), scanner.vertices)[:1].pairs():
            cause = f"vertex {u} lists {v} as a neighbour, but {v} does not list {u}"
            line = self._line_of(int(u), sample)
            raise line_error(line, f"{cause}, as METIS demands; {IF_NOT_METIS}", "format")

    def _line_of(self, vertex: int, sample: Sample) -> int:
        scanner = self.scanner()
        for line in sample.data.splitlines(keepends=True):
            scanner.scan(line)
            if scanner.vertices == vertex:
                break
        return scanner.line - 1


def one_sided(listed: UpdateBatch, vertices: int) -> UpdateBatch:
    """The edges among the first so many vertices that their other end does not list."""
    known = listed[listed.vs <= vertices]
    keys = known.us * (vertices + 1) + known.vs
    return known[~np.isin(known.vs * (vertices + 1) + known.us, keys)]


def unchecked_reader(sample: Sample) -> MetisReader | None:
    header = HEADER.fullmatch(sample.first_line)
    if header is None:
        return None
    has_sizes, has_weights, edge_weights = (digit == "1" for digit in (header[3] or "").zfill(3))
    vertex_weights = has_sizes + has_weights * max(1, int(header[4] or 1))
    return MetisReader(
        description="a METIS graph" + "; weights left out" * bool(vertex_weights or edge_weights),
        encoding=sample.encoding,
        header_line=sample.first_line_number,
        declared=numbered(int(header[1])),
        vertices=int(header[1]),
        edges=int(header[2]),
        vertex_weights=vertex_weights,
        edge_weights=edge_weights,
    )


def metis_reader(sample: Sample) -> MetisReader:
    reader = unchecked_reader(sample)
    if reader is None:
        cause = "expected a METIS header: vertices, edges, and optionally the code for weights"
        raise line_error(sample.first_line_number, cause, "format")
    reader.check(sample)
    return reader


def recognise_metis(content: Content, sample: Sample, is_named_so: bool) -> MetisReader | None:
    """A reader if the file is METIS, or is named so and could not be an edge list."""
    reader = unchecked_reader(sample)
    if reader is None:
        return None
    rows = sample.unmarked_rows(BLANKS)
    widths = {len(row.cells) for row in rows}
    # Only a hub of a large graph can fill a line beyond the limit.
    has_hub = sample.fault is not None and reader.vertices > LONGEST_LINE // 16
    could_be_edges = (len(widths) == 1 or widths == {2, 3}) and not has_hub
    if is_named_so and not could_be_edges:
        return metis_reader(sample)
    if not is_named_so and (not reader.edges or (sample.fault is not None and not has_hub)):
        return None
    if could_be_edges and not is_named_so and reader.vertices < len(rows) - 1:
        return None
    scanned = reader.scanner()
    try:
        listed = scanned.scan(sample.data)
    except InputError:
        return None
    if len(one_sided(listed, scanned.vertices)):
        return None
    if could_be_edges:
        # METIS has no self-loops, and with them some short edge lists would pass for it.
        if (listed.us == listed.vs).any():
            return None
        forgives_counts = is_named_so and scanned.largest > 0
        return reader if is_exact(reader, content, forgives_counts) else None
    vertices = scanned.vertices if sample.is_complete else reader.vertices
    return reader if max(scanned.largest, scanned.last_listing) <= vertices else None


def is_exact(reader: MetisReader, content: Content, forgives_counts: bool) -> bool:
    """Read on for as long as the file can be what its header says."""
    miscounts: list[str] = []
    edges = 0
    try:
        for batch in reader.batches(content, miscounts.append, None):
            edges += len(batch)
            largest = max(batch.us[-1], batch.vs.max())
            if not forgives_counts and (edges > reader.edges or largest > reader.vertices):
                return False
    except TooLarge:
        raise
    except InputError:
        return False
    return forgives_counts or not miscounts
