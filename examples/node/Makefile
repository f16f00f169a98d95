# `make` builds node.elf, and `make test` judges it on canrig's bench. The folder works wherever it is copied.

ARM_CC ?= arm-none-eabi-gcc
CANRIG ?= canrig

node.elf: $(wildcard *.c *.h) node.ld
	$(ARM_CC) -std=c11 -mcpu=cortex-m3 -mthumb -Os -g -Wall -Wextra -ffreestanding -nostdlib \
	    -T node.ld $(filter %.c,$^) -o $@

test: node.elf
	$(CANRIG) run --rig bench --target node.yaml core driver

clean:
	rm -f node.elf

.PHONY: test clean
