"""Installs package/ as `agogic` and the layers as its sub-packages, and compiles native/ into the bindings."""

import subprocess
import sys

from setuptools import find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import PlatformError

LAYERS = ("app", "offline", "plugins", "engine", "bindings")
FOLDERS = {f"agogic.{layer}": layer for layer in LAYERS} | {
    "agogic": "package",
    "agogic.plugins.mosaic": "package/released_mosaic",
}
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
    cffi_modules=["bindings/build.py:builder"],
)
