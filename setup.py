"""Installs package/ as `agogic` and the layers as its sub-packages, and compiles native/ into the bindings.

Where the headers of the plug-in formats are found, it compiles native/ once more, into the plug-in for DAWs.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, CompileError, PlatformError

LAYERS = ("app", "offline", "plugins", "engine", "bindings")
FOLDERS = {f"agogic.{layer}": layer for layer in LAYERS} | {
    "agogic": "package",
    "agogic.plugins.mosaic": "package/released_mosaic",
}
PLUG_IN = "agogic.app.daw._library"
FORMAT_HEADERS = Path(os.environ.get("AGOGIC_DPF") or "/usr/share/dpf") / "distrho" / "src"
UNSUPPORTED = (
    "Agogic needs GCC or Clang, for C11 atomics and GCC's extensions; Microsoft's compiler will not do. "
    "On Windows, leave CC unset and have the package ziglang installed, as pip does by itself; "
    "or set CC to the gcc or clang of MinGW-w64."
)
# Python's headers may work this out only for Microsoft's compiler.
WINDOWS_64 = "MS_WIN64"
# Zig has failed by chance under Wine, as is reported of its cache on Windows. A further attempt goes on from there.
ZIG_ATTEMPTS = 3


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


def zig_command(extension: Extension, include_dirs: list[str], library: Path) -> list[str]:
    """Compiles and links in one go, on every core."""
    command = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu"]
    # Left to itself, Zig may build for this very processor, and with traps on undefined behaviour.
    command += ["-mcpu=baseline", "-fno-sanitize=undefined", "-shared", "-s", f"-D{WINDOWS_64}="]
    command += [f"-I{folder}" for folder in [*extension.include_dirs, *include_dirs]]
    command += [*extension.extra_compile_args, *extension.sources, "-o", str(library)]
    if extension.name == PLUG_IN:
        return command
    is_free_threaded = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
    python = f"python{sys.version_info.major}{sys.version_info.minor}{'t' * is_free_threaded}.lib"
    return [*command, *["-DPy_GIL_DISABLED=1"] * is_free_threaded, str(Path(sys.base_exec_prefix, "libs", python))]


class BuildNative(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        is_chosen = self.compiler or os.environ.get("CC")
        self.uses_zig = not is_chosen and sysconfig.get_platform() == "win-amd64" and find_spec("ziglang") is not None
        if sys.platform == "win32" and not (self.compiler or self.uses_zig):
            self.compiler = "mingw32"

    def run(self) -> None:
        try:
            super().run()
        except FileNotFoundError as error:
            if self.compiler != "mingw32":  # Still a name only if setuptools could not start the compiler.
                raise
            raise PlatformError(UNSUPPORTED) from error

    def build_extensions(self) -> None:
        if self.compiler.compiler_type == "msvc" and not self.uses_zig:
            raise PlatformError(UNSUPPORTED)
        if self.compiler.compiler_type == "mingw32":
            self._adapt_to_mingw()
        # Zig would leave its cache with the user, though pip's next copy of Zig could not use it.
        with TemporaryDirectory(ignore_cleanup_errors=True) as self.zig_folder:
            super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        if extension.name != PLUG_IN:
            self._build(extension)
            return
        declared = Path(self.build_temp, "declared")
        write_declarations(declared, self.distribution.get_version())
        extension.sources = [*extension.sources, str(declared / "declared.c")]
        extension.include_dirs.append(str(declared))
        try:
            self._build(extension)
        except CCompilerError as error:  # It may not fit another release of the headers.
            self.warn(f"Agogic is built without its plug-in: {error}")
            self.extensions = [each for each in self.extensions if each is not extension]
            self.distribution.ext_modules = self.extensions

    def get_export_symbols(self, extension: Extension) -> list[str]:
        """The plug-in marks its own, and has none for Python."""
        return [] if extension.name == PLUG_IN else super().get_export_symbols(extension)

    def _build(self, extension: Extension) -> None:
        if not self.uses_zig:
            super().build_extension(extension)
            return
        destination = Path(self.get_ext_fullpath(extension.name))
        library = Path(self.zig_folder, destination.name)  # Zig leaves more beside it, which must not be installed.
        command = zig_command(extension, self.include_dirs, library)
        for _ in range(ZIG_ATTEMPTS):
            if not (status := subprocess.call(command, env={"ZIG_GLOBAL_CACHE_DIR": self.zig_folder} | os.environ)):
                break
            self.warn(f"Zig ended with status {status}.")
        else:
            raise CompileError(f"Zig could not build {extension.name} in {ZIG_ATTEMPTS} attempts.")
        destination.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(library, destination)

    def _adapt_to_mingw(self) -> None:
        macros = predefined_macros(self.compiler.compiler)
        if "__MINGW64__" not in macros:
            raise PlatformError(f"{UNSUPPORTED} It must be one for 64 bits.")
        for extension in self.extensions:
            extension.define_macros.append((WINDOWS_64, ""))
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
