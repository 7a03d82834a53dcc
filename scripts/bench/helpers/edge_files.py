"""Long files of random edges, each written once."""

import gzip
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

BLOCK = 1 << 22
PARTS = 8
# The skew of the ends, and the share of the vertices from which the first end is drawn.
SHAPES = {"uniform": (1, 1.0), "skewed": (3, 1.0), "hubs": (20, 1.0), "lopsided": (1, 0.3)}


@contextmanager
def becoming(path: Path) -> Iterator[Path]:
    """A draft, so that an interrupted run leaves no short file under the real name."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name("draft")
    yield draft
    draft.rename(path)


@dataclass(frozen=True)
class EdgeFiles:
    folder: Path
    vertices: int
    edges: int

    def __str__(self) -> str:
        return f"{self.edges:,} edges on {self.vertices:,} vertices"

    def shorter(self, share: float) -> Self:
        return replace(self, edges=round(self.edges * share))

    def npy(self, shape: str, seed: int = 0) -> Path:
        path = self._path(shape, f"{seed}.npy")
        if not path.exists():
            with becoming(path) as draft, draft.open("wb") as file:
                header = {"descr": "<i4", "fortran_order": False, "shape": (self.edges, 2)}
                np.lib.format.write_array_header_1_0(file, header)
                for block in self._blocks(shape, seed, BLOCK):
                    file.write(block.astype("<i4", copy=False).data)
        return path

    def gzipped_csv(self, shape: str, seed: int) -> list[Path]:
        # Padded with zero bytes, which are cut out again.
        cells = [np.char.add(np.arange(self.vertices).astype("S10"), end) for end in (b",", b"\n")]
        paths = [self._path(shape, f"{seed}-{number}.csv.gz") for number in range(PARTS)]
        blocks = self._blocks(shape, seed, -(-self.edges // PARTS))
        for path, block in () if paths[-1].exists() else zip(paths, blocks, strict=True):
            if not path.exists():
                with becoming(path) as draft, gzip.open(draft, "wb", compresslevel=1) as file:
                    rows = np.stack([cells[end][block[:, end]] for end in (0, 1)], axis=1)
                    file.write(b"source,target\n" + rows.tobytes().translate(None, b"\0"))
        return paths

    def _path(self, shape: str, ending: str) -> Path:
        return self.folder / f"{shape}-{self.vertices}-{self.edges}-{ending}"

    def _blocks(self, shape: str, seed: int, rows: int) -> Iterator[NDArray[np.int32]]:
        """Ends ⌊n · r^skew⌋ under shuffled ids, as in the standard workloads, repeats left in."""
        skew, share = SHAPES[shape]
        random = np.random.default_rng(seed)
        ids = random.permutation(self.vertices).astype(np.int32)
        for start in range(0, self.edges, rows):
            draws = random.random((min(rows, self.edges - start), 2))
            draws[:, 0] *= share
            yield ids[(self.vertices * (draws if skew == 1 else draws**skew)).astype(np.int32)]
