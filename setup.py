"""Installs the top-level folders as sub-packages of `agogic`, and compiles native/ into the bindings."""

from setuptools import find_packages, setup

FOLDERS = ("app", "bindings", "engine", "plugins")

setup(
    package_dir={"agogic": "."},
    packages=[f"agogic.{name}" for name in find_packages(include=[f"{folder}*" for folder in FOLDERS])],
    cffi_modules=["bindings/build.py:builder"],
)
