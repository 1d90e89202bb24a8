# Builds and tests the engine with no Python. `make test` here, or through the Makefile one folder up.
CFLAGS := -std=c11 -O2 -g -Wall -Wextra -Werror -pthread
SOURCES := $(wildcard *.c kernels/*.c tests/*.c)
INPUTS := $(SOURCES) $(wildcard *.h kernels/*.h tests/*.h) Makefile
OUT := ../build/native

.PHONY: test test-sanitized test-arm

test: $(OUT)/tests
	$<

test-sanitized: $(OUT)/tests-sanitized
	$<

test-arm: $(OUT)/tests-arm
	qemu-aarch64 $<

$(OUT)/tests-sanitized: CFLAGS += -fsanitize=address,undefined -fno-sanitize-recover=all
$(OUT)/tests-arm: CC := aarch64-linux-gnu-gcc
$(OUT)/tests-arm: CFLAGS += -static

$(OUT)/tests $(OUT)/tests-sanitized $(OUT)/tests-arm: $(INPUTS)
	@mkdir -p $(OUT)
	@$(CC) $(CFLAGS) $(SOURCES) -lm -o $@
