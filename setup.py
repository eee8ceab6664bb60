"""Builds the kernels for the host, and the C for devices."""

import os
import platform
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from Cython.Compiler.Main import CompilationOptions, compile_single, default_options
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))
import freestanding

CORE = Path("kernels/core")
BINDINGS = "kernels/native.pyx"
GENERATED = Path("build/cython")  # the same for each build, so that ccache knows the files again
OPTIMISATION = os.environ.get("NEOEDGE_OPTIMISATION") or "-O3"  # a lower one builds sooner, and gives the same bits
# A fused multiply-add rounds once where other targets round twice, so contraction is off. The arena holds
# floats, ints and lanes alike, which strict aliasing forbids.
FLAGS = [OPTIMISATION, "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv", "-fno-strict-aliasing"]
# The code comments say which line each piece of C comes from, so that the kernels' own comments can be put back.
DIRECTIVES = {"cdivision": True, "boundscheck": False, "wraparound": False, "emit_code_comments": True}


def translated() -> str:
    """The C that Cython makes of the bindings. It holds every kernel, so all builds start from it."""
    target = GENERATED / "as_translated.c"
    options = CompilationOptions(
        default_options,
        include_path=["kernels"],
        language_level=3,
        compiler_directives=DIRECTIVES,
        output_file=str(target),
    )
    if compile_single(BINDINGS, options, "neoedge.kernels.native").num_errors:
        raise SystemExit("the kernels do not compile")
    return target.read_text(encoding="utf-8")


class BuildKernels(build_ext):
    """Builds the extensions from single-precision C, and writes neoedge.c beside them."""

    def run(self) -> None:
        GENERATED.mkdir(parents=True, exist_ok=True)
        source = translated()
        single = freestanding.single_precision(source)
        for extension in self.extensions:
            own = GENERATED / f"{extension.name.rpartition('.')[2]}.c"
            own.write_text(single, encoding="utf-8")
            extension.sources = [str(own)]
        self.parallel = True
        with ThreadPoolExecutor() as pool:  # while the compilers run
            device = pool.submit(freestanding.device_source, source, CORE)
            super().run()
        for target in self.device_files():
            target.write_text(device.result(), encoding="utf-8")

    def device_files(self) -> list[Path]:
        built = Path(self.build_lib, "neoedge/kernels/neoedge.c")
        return [built, Path("kernels/neoedge.c")] if self.inplace else [built]

    def get_output_mapping(self) -> dict[str, str]:
        """Tells an editable install that neoedge.c, too, is built into the source tree."""
        mapping = super().get_output_mapping()
        if self.inplace:
            built, in_source = self.device_files()
            mapping[str(built)] = str(in_source)
        return mapping


def extension(module: str, *flags: str) -> Extension:
    return Extension(
        f"neoedge.kernels.{module}",
        [BINDINGS],
        include_dirs=["kernels"],
        define_macros=[("PyInit_native", f"PyInit_{module}")],  # Python finds a module's entry by its name
        depends=sorted(str(path) for path in [*CORE.iterdir(), *CORE.parent.glob("*.pyx")]),
        extra_compile_args=[*FLAGS, *flags],
    )


builds = [extension("native")]
if platform.machine().lower() in ("x86_64", "amd64"):
    builds.append(extension("native_avx2", "-mavx2"))
setup(ext_modules=builds, cmdclass={"build_ext": BuildKernels})
