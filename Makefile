PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DATA ?= data
BENCHMARKS ?=
PIP_INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check
PACKAGES := app bindings engine offline package plugins

AGOGIC_DPF ?= /usr/share/dpf
PLUG_IN_HEADER := $(wildcard $(AGOGIC_DPF)/distrho/src/travesty/base.h)

# The editable install links each file, so it is redone when one is added, or when anything is compiled anew.
FILE_LIST := $(shell find $(PACKAGES) $(PLUG_IN_HEADER) -type f -not -path '*/__pycache__/*' -not -name '*.so' | sort | cksum | cut -d' ' -f1)
BUILD_INPUTS := pyproject.toml setup.py bindings/build.py $(wildcard native/*.[ch] native/kernels/*.[ch] native/daw/*.[ch]) \
	app/daw/controls.py app/daw/declarations.py $(wildcard plugins/*/parameters.py) plugins/style/live.bin \
	plugins/style/styles.json
installed = $(VENV)/.installed-$(FILE_LIST)-$(1)

.PHONY: install plug-in demo test test-package test-hosts extras lint bench test-bench test-training bench-tools clean

install: $(call installed,run)
	@tools/system-packages $(PYTHON) portaudio

plug-in:
	@tools/system-packages $(PYTHON) plug-in-headers
	@$(MAKE) --no-print-directory install
	@$(BIN)/python -c 'from agogic.app.daw.manage import built_library; built_library()' 2>/dev/null || { \
		echo "The plug-in was not built. It needs the package dpf-source, or AGOGIC_DPF set to a copy of DPF." \
			"If you have that, see why with: $(BIN)/pip wheel --verbose --no-deps ." >&2; false; }
	@echo "The plug-in is built. Next, run: $(BIN)/agogic daw install"

# Without a network the demo still runs, on the model piano, and says so.
demo: install
	@$(BIN)/agogic corpus install salamander || test $$? = 2
	@$(BIN)/agogic demo -o demo

# NumPy's own threads would spin on the cores that the other tests need.
test: $(call installed,test)
	@tools/system-packages $(PYTHON) portaudio jackd git chromium ffmpeg
	$(MAKE) -C native test
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup

test-package: $(call installed,test)
	@tools/system-packages $(PYTHON) git
	$(BIN)/pytest -m package -n 2 tests/test_packaging.py

# Wine comes last and alone, because it takes both cores.
test-hosts: WINE_TESTS := tests/hosts/test_windows.py
test-hosts:
	@tools/system-packages $(PYTHON) plug-in-headers portaudio jackd git ardour lv2info qtractor npm pipewire \
		wine x86_64-w64-mingw32-gcc llvm-objdump oscdump LinkHut ip
	@$(MAKE) --no-print-directory extras EXTRAS="test hosts link"
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -m hosts -n 2 --dist loadgroup --ignore $(WINE_TESTS)
	$(BIN)/pytest -m hosts --durations 3 $(WINE_TESTS)

lint: $(call installed,test)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Fails only for a target that is missed and is not a known shortfall.
bench: bench-tools
	$(BIN)/python -m bench "$(DATA)" $(BENCHMARKS)

# Each benchmark, and each trainer, for a few steps on generated data.
test-bench: bench-tools
	$(BIN)/pytest -m smoke tests/bench

test-training: $(call installed,test) $(call installed,train)
	@tools/system-packages $(PYTHON) fluidsynth sound-font espeak-ng
	$(BIN)/pytest -m smoke -n 2 tests/training

bench-tools:
	@tools/system-packages $(PYTHON) plug-in-headers portaudio jackd fluidsynth sound-font chromium ardour pipewire \
		oscdump LinkHut ip aubiotrack musescore3
	@$(MAKE) --no-print-directory extras EXTRAS="test bench link"
	@$(PIP_INSTALL) --no-build-isolation aubio

# A second make does this, because the first looked for the plug-in's headers before they were installed.
extras: $(foreach extra,$(EXTRAS),$(call installed,$(extra)))
	@true

clean:
	rm -rf $(VENV) build dist demo *.egg-info

# python-rtmidi comes last and may fail, because after Python 3.12 it has to be compiled.
$(call installed,%): $(BUILD_INPUTS)
	@tools/system-packages $(PYTHON) compiler python rtmidi-build
	@test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing Agogic into $(VENV) ..."
	@$(PIP_INSTALL) --config-settings editable_mode=strict -e '.$(if $(filter run,$*),,[$*])'
	@$(PIP_INSTALL) python-rtmidi || echo "python-rtmidi could not be built, so only JACK gives MIDI ports." \
		"Python 3.11 and 3.12 need no build of it." >&2
	@find $(VENV) -maxdepth 1 -name '.installed-*' -not -name '.installed-$(FILE_LIST)-*' -delete
	@touch $@
