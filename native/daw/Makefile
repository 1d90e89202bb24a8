# Builds what tests/hosts/ runs: a small host, and the C checks. setup.py builds the plug-in itself.
PYTHON ?= ../../.venv/bin/python
AGOGIC_DPF ?= /usr/share/dpf
OUT ?= ../../build/daw
CFLAGS := -std=c11 -O1 -g -Wall -Wextra -Werror -fms-extensions -I. -I$(OUT) -isystem $(AGOGIC_DPF)/distrho/src
LDLIBS := -pthread -lm -ldl
PLUG_IN := $(wildcard *.c ../*.c ../kernels/*.c) $(OUT)/declared.c
HOST := $(wildcard tests/host*.c) ../tests/watch.c
CHECKS := $(PLUG_IN) $(HOST) $(wildcard tests/test_*.c) tests/main.c ../tests/check.c
HEADERS := $(wildcard *.h tests/*.h ../*.h ../kernels/*.h ../tests/*.h) Makefile
DECLARATIONS := $(wildcard ../../app/daw/controls.py ../../app/daw/declarations.py ../../plugins/*/parameters.py \
	../../plugins/style/live.bin ../../plugins/style/styles.json)

$(OUT)/host.so: $(HOST) text.c $(OUT)/declared.c $(HEADERS)
	@$(CC) $(CFLAGS) -O2 -shared -fPIC $(filter %.c,$^) $(LDLIBS) -o $@

$(OUT)/checks-sanitized: CFLAGS += -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
$(OUT)/checks-threads: CFLAGS += -fsanitize=thread
$(OUT)/checks-real-time: CFLAGS += -DAG_WATCH_CALLS -rdynamic
$(addprefix $(OUT)/checks-,sanitized threads real-time): $(CHECKS) $(HEADERS)
	@$(CC) $(CFLAGS) $(CHECKS) $(LDLIBS) -o $@

$(OUT)/agogic.dll: $(PLUG_IN) $(HEADERS)
	@x86_64-w64-mingw32-gcc $(CFLAGS) -Wa,-muse-unaligned-vector-move -shared $(PLUG_IN) -o $@

$(OUT)/declared.c: $(DECLARATIONS)
	@$(PYTHON) -m agogic.app.daw.declarations $(OUT)
