"""setup.py compiles and links for both Mac processors, with a Mac Python's headers. Nothing here can run the result."""

import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support import conda_forge
from tests.support.checkout import ROOT

CAN_RUN = bool(os.environ.get("CI") or all(map(shutil.which, ("micromamba", "llvm-nm", "llvm-objdump"))))
pytestmark = [pytest.mark.hosts, pytest.mark.skipif(not CAN_RUN, reason="needs micromamba and LLVM's tools")]
PYTHON = f"python{conda_forge.PYTHON_VERSION}"
PLUG_IN_ENTRIES = {"_GetPluginFactory", "_bundleEntry", "_bundleExit", "_clap_entry", "_lv2_descriptor"}


def output_of(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, timeout=1200, **options)
    assert result.returncode == 0, result.stderr[-6000:]
    return result.stdout


def exported(binary):
    return set(output_of("llvm-nm", "--just-symbol-name", "--extern-only", "--defined-only", binary).split())


def wanted_beyond_libsystem(binary):
    """The linker has marked each symbol that it found in libSystem."""
    lines = output_of("llvm-nm", "-m", "--undefined-only", binary).splitlines()
    return {re.search(r"external (\S+)", line)[1] for line in lines if not line.endswith("(from libSystem)")}


@pytest.mark.parametrize(
    ("processor", "platform", "cpu_type"), [("x86_64", "osx-64", "X86_64"), ("aarch64", "osx-arm64", "ARM64")]
)
def test_the_extension_and_the_plug_in_link_without_a_warning(tmp_path, processor, platform, cpu_type):
    python = conda_forge.python_for(platform)
    compiler = shlex.join([sys.executable, "-m", "ziglang", "cc", "-target", f"{processor}-macos"])
    environment = os.environ | {
        "CC": compiler,
        "LDSHARED": f"{compiler} -shared -undefined dynamic_lookup",
        "CFLAGS": shlex.join(["-Wall", "-Wextra", "-Werror", f"-I{python / 'include' / PYTHON}"]),
        "ZIG_GLOBAL_CACHE_DIR": str(ROOT / "build" / "zig"),
    }
    folders = ["--build-lib", tmp_path / "built", "--build-temp", tmp_path / "objects"]
    output_of(sys.executable, "setup.py", "build_ext", *folders, cwd=ROOT, env=environment)
    (extension,), (plug_in,) = (list(tmp_path.glob(f"built/**/{name}.*.so")) for name in ("_native", "_library"))

    for binary in (extension, plug_in):
        description = output_of("llvm-objdump", "--macho", "--private-header", "--dylibs-used", binary)
        assert re.search(r"MH_MAGIC_64 +(\w+)", description)[1] == cpu_type
        assert set(re.findall(r"\t(.*) \(compatibility", description)) - {str(binary)} == {"/usr/lib/libSystem.B.dylib"}
    assert "_PyInit__native" in exported(extension)
    assert {"_PyImport_ImportModule"} <= wanted_beyond_libsystem(extension) <= exported(python / "bin" / PYTHON)
    assert {name for name in exported(plug_in) if not name.startswith("__")} == PLUG_IN_ENTRIES
    assert wanted_beyond_libsystem(plug_in) == set()
