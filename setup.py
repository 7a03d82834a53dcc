"""Compiles every module that has a .pxd file beside it. All else is in pyproject.toml."""

import gc
import os
import shutil
import subprocess
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Options
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# `make sanitize` sets this.
CHECKED = os.environ.get("DYNMATCH_CHECKED_BUILD") == "1"
SANITIZERS = ["-fsanitize=address", "-fno-omit-frame-pointer"]
CHECKED_FLAGS = ["-O1", "-g", *SANITIZERS]
# Warnings about generated code are of no use to those who install it; a checked build shows them.
FAST_FLAGS = ["-O3", "-g0", "-w", "-Wno-all", "-pipe"]
FLAGS = [*CHECKED_FLAGS, "-DDM_CHECKED=1"] if CHECKED else FAST_FLAGS
GLUE = "dynmatch/glue.h"
# Cython's support code goes into this one module, or each of the others would compile its own copy.
RUNTIME = "dynmatch._runtime"
# These spend their time in calls to Python. Optimising them fully takes twice as long for no gain.
MOSTLY_GLUE = {RUNTIME} | {
    f"dynmatch.{name}" for name in ("dynamic.explain", "graph.packing", "sublinear.budget")
}
JOBS = min(os.cpu_count() or 1, 8)

# Every typed array is copied by value, with room for this many dimensions.
Options.buffer_max_dims = 2
# Cython keeps nearly all that it allocates, so frequent collections find nothing.
gc.set_threshold(100_000)


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=["dynmatch/graph"],
        depends=["dynmatch/graph/native.h", GLUE],
        extra_compile_args=[*FLAGS, "-O1"] if name in MOSTLY_GLUE else [*FLAGS],
        extra_link_args=SANITIZERS if CHECKED else [],
    )


class Build(build_ext):
    """Has GCC parse Python's headers once, and not for each module."""

    def build_extensions(self) -> None:
        os.makedirs(self.build_temp, exist_ok=True)
        glue = shutil.copy(GLUE, self.build_temp)
        compiler = self.compiler.compiler_so
        if self.extensions and compiler[0].endswith("gcc"):
            folders = [f"-I{folder}" for folder in self.compiler.include_dirs]
            subprocess.run([*compiler, *folders, *FLAGS, "-x", "c-header", glue], check=True)
        for module in self.extensions:
            module.extra_compile_args += ["-include", glue]
        super().build_extensions()


if __name__ == "__main__":
    sources = sorted(pxd.with_suffix(".py") for pxd in Path("dynmatch").rglob("*.pxd"))
    # The longest job goes first, so that no core idles at the end.
    extensions = [extension(RUNTIME, "dynmatch/_runtime.c")] + [
        extension(".".join(source.with_suffix("").parts), str(source))
        for source in sources
        if source.exists()
    ]
    # The Makefile's editable install leaves the compiling to its incremental rule.
    if os.environ.get("DYNMATCH_NO_EXTENSIONS") == "1":
        extensions = []
    setup(
        ext_modules=cythonize(
            extensions,
            shared_utility_qualified_name=RUNTIME,
            build_dir="build/cython",
            nthreads=JOBS,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "show_performance_hints": not CHECKED,
            },
        ),
        cmdclass={"build_ext": Build},
        options={"build_ext": {"parallel": JOBS}},
    )
