"""Build the Cython kernel. SCIPY_DEEXTRAS_BOUNDSCHECK=1 turns index checks on."""

import os
import shlex
import sys
from pathlib import Path

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent / "build_support"))
import toolchain

CHECKED = os.environ.get("SCIPY_DEEXTRAS_BOUNDSCHECK") == "1"
VARIANT = "build/checked" if CHECKED else "build/release"
# Cython's code for memoryviews, which each module would otherwise compile for itself.
SHARED = "scipy_deextras._kernel._cyutility"


class BuildKernel(build_ext):
    def build_extensions(self) -> None:
        toolchain.require_headers()
        found = toolchain.installed_compiler()
        if found != toolchain.usual_compiler():
            cache = Path(self.build_temp, "zig")
            self.use(shlex.split(found) if found else toolchain.zig_compiler(cache))
        # No fast-math, since NaN matters, and no native tuning, since wheels travel.
        # Fused multiply-adds would make a seed's result depend on the processor.
        if self.compiler.compiler_type != "msvc":
            level = "-O1" if CHECKED else "-O3"
            for extension in self.extensions:
                extension.extra_compile_args += [level, "-g0", "-ffp-contract=off"]
        super().build_extensions()

    def use(self, command: list[str]) -> None:
        """Change the compiler, and drop the flags that Python has for its own."""
        linking = ["-undefined", "dynamic_lookup"] if sys.platform == "darwin" else []
        self.compiler.set_executables(
            compiler_so=[*command, "-fPIC", "-fwrapv", "-DNDEBUG"],
            linker_so=[*command, "-shared", *linking],
        )


extensions = [
    Extension(
        f"scipy_deextras._kernel.{source.stem}",
        [source.as_posix()],
        include_dirs=[np.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
    )
    for source in sorted(Path("scipy_deextras/_kernel").glob("*.pyx"))
]

setup(
    cmdclass={"build_ext": BuildKernel},
    options={"build": {"build_base": VARIANT}, "build_ext": {"parallel": 2}},
    ext_modules=cythonize(
        [*extensions, Extension(SHARED, [])],
        build_dir=VARIANT,
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
)
