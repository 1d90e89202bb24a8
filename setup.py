"""Installs package/ as `agogic` and the layers as its sub-packages, and compiles native/ into the bindings.

Where the headers of the plug-in formats are found, it compiles native/ once more, into the plug-in for DAWs.
"""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, PlatformError

LAYERS = ("app", "offline", "plugins", "engine", "bindings")
FOLDERS = {f"agogic.{layer}": layer for layer in LAYERS} | {
    "agogic": "package",
    "agogic.plugins.mosaic": "package/released_mosaic",
}
PLUG_IN = "agogic.app.daw._library"
FORMAT_HEADERS = Path(os.environ.get("AGOGIC_DPF") or "/usr/share/dpf") / "distrho" / "src"
UNSUPPORTED = (
    "Agogic needs GCC or Clang, for C11 atomics and GCC's extensions; Microsoft's compiler will not do. "
    "On Windows, put the gcc of MinGW-w64 on the PATH, or set CC to its clang."
)


def predefined_macros(compiler: list[str]) -> set[str]:
    """Empty if there is no such compiler, or if it does not take GCC's options."""
    try:
        result = subprocess.run([*compiler, "-dM", "-E", "-"], input="", capture_output=True, text=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return set()
    return {line.split()[1] for line in result.stdout.splitlines() if line.startswith("#define ")}


def plug_in_extensions() -> list[Extension]:
    if not (FORMAT_HEADERS / "travesty" / "base.h").is_file():
        return []
    sources = sorted(str(path) for folder in ("", "kernels", "daw") for path in Path("native", folder).glob("*.c"))
    # The first three are as in bindings/build.py, so that both compute the same sound.
    flags = ["-std=c11", "-O3", "-fno-math-errno", "-Wall", "-Wextra", "-g0", "-fvisibility=hidden", "-fms-extensions"]
    plug_in = Extension(
        PLUG_IN,
        sources,
        include_dirs=["native/daw"],
        libraries=[] if sys.platform in ("win32", "darwin") else ["m", "pthread", "dl"],
        extra_compile_args=[*flags, "-isystem", str(FORMAT_HEADERS)],
    )
    return [plug_in]


def write_declarations(folder: Path, version: str) -> None:
    """Agogic is not installed yet, so this folder stands in for its package."""
    sys.modules["agogic"] = ModuleType("agogic")
    sys.modules["agogic"].__path__ = [str(Path.cwd())]
    import_module("agogic.app.daw.declarations").write_declarations(folder, version)


class BuildNative(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        if sys.platform == "win32" and not self.compiler:
            self.compiler = "mingw32"

    def run(self) -> None:
        try:
            super().run()
        except FileNotFoundError as error:
            if self.compiler != "mingw32":  # Still a name only if setuptools could not start the compiler.
                raise
            raise PlatformError(UNSUPPORTED) from error

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc":
            raise PlatformError(UNSUPPORTED)
        if self.compiler.compiler_type == "mingw32":
            self._adapt_to_mingw()
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        if extension.name != PLUG_IN:
            super().build_extension(extension)
            return
        declared = Path(self.build_temp, "declared")
        write_declarations(declared, self.distribution.get_version())
        extension.sources = [*extension.sources, str(declared / "declared.c")]
        extension.include_dirs.append(str(declared))
        try:
            super().build_extension(extension)
        except CCompilerError as error:  # It may not fit another release of the headers.
            self.warn(f"Agogic is built without its plug-in: {error}")
            self.extensions = [each for each in self.extensions if each is not extension]
            self.distribution.ext_modules = self.extensions

    def get_export_symbols(self, extension: Extension) -> list[str]:
        """The plug-in marks its own, and has none for Python."""
        return [] if extension.name == PLUG_IN else super().get_export_symbols(extension)

    def _adapt_to_mingw(self) -> None:
        macros = predefined_macros(self.compiler.compiler)
        if "__MINGW64__" not in macros:
            raise PlatformError(f"{UNSUPPORTED} It must be one for 64 bits.")
        for extension in self.extensions:
            # Python's headers may work this out only for Microsoft's compiler.
            extension.define_macros.append(("MS_WIN64", ""))
            if "__clang__" not in macros:
                # GCC spills AVX registers as if the stack were aligned for them, which here it is not.
                extension.extra_compile_args.append("-Wa,-muse-unaligned-vector-move")
                # Python does not look for an extension's DLLs on the PATH.
                extension.extra_link_args.append("-static-libgcc")


setup(
    package_dir=FOLDERS,
    packages=[*FOLDERS, *(f"agogic.{layer}.{name}" for layer in LAYERS for name in find_packages(layer))],
    cmdclass={"build_ext": BuildNative},
    ext_modules=plug_in_extensions(),
    cffi_modules=["bindings/build.py:builder"],
)
