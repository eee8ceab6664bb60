"""Builds the kernels for the host, and the C for devices."""

import platform
import sys
from pathlib import Path

from Cython.Compiler.Main import CompilationOptions, compile_single, default_options
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

sys.path.insert(0, str(Path(__file__).parent))
import freestanding

CORE = Path("kernels/core")
# A fused multiply-add rounds once where other targets round twice, so contraction is off. The arena holds
# floats, ints and lanes alike, which strict aliasing forbids.
FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv", "-fno-strict-aliasing"]
# The code comments say which line each piece of C comes from, so that the kernels' own comments can be put back.
DIRECTIVES = {"cdivision": True, "boundscheck": False, "wraparound": False, "emit_code_comments": True}


def translate(module: str, folder: Path) -> str:
    """The C that Cython makes of kernels/MODULE.pyx."""
    target = folder / f"{module}.cython.c"
    options = CompilationOptions(
        default_options,
        include_path=["kernels"],
        language_level=3,
        compiler_directives=DIRECTIVES,
        output_file=str(target),
    )
    if compile_single(f"kernels/{module}.pyx", options, f"neoedge.kernels.{module}").num_errors:
        raise SystemExit(f"kernels/{module}.pyx does not compile")
    return target.read_text(encoding="utf-8")


class BuildKernels(build_ext):
    """Builds the extensions from single-precision C, and writes neoedge.c beside them."""

    def run(self) -> None:
        folder = Path(self.build_temp)
        folder.mkdir(parents=True, exist_ok=True)
        for extension in self.extensions:
            module = extension.name.rpartition(".")[2]
            source = folder / f"{module}.c"
            source.write_text(freestanding.single_precision(translate(module, folder)), encoding="utf-8")
            extension.sources = [str(source)]
        self.parallel = True
        super().run()
        device = freestanding.device_source(translate("firmware", folder), CORE)
        for target in self.device_files():
            target.write_text(device, encoding="utf-8")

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
        [f"kernels/{module}.pyx"],
        include_dirs=["kernels"],
        depends=sorted(str(path) for path in [*CORE.iterdir(), *CORE.parent.glob("*.pyx")]),
        extra_compile_args=[*FLAGS, *flags],
    )


builds = [extension("native")]
if platform.machine().lower() in ("x86_64", "amd64"):
    builds.append(extension("native_avx2", "-mavx2"))
setup(ext_modules=builds, cmdclass={"build_ext": BuildKernels})
