# libFuzzer on each harness/fuzz/fuzz_NAME.c, for FUZZ_SECONDS each. FUZZ=NAME picks some.
# A target starts from harness/fuzz/seeds/NAME/ and the files in FUZZ_SEEDS_NAME.

FUZZ_SECONDS ?= 60
FUZZ_NAMES   := $(patsubst harness/fuzz/fuzz_%.c,%,$(wildcard harness/fuzz/fuzz_*.c))
FUZZ         ?= $(FUZZ_NAMES)
FUZZ_CFLAGS  := -O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all

FUZZ_SEEDS_files := $(wildcard suites/*/*.yaml fixtures/rigs/*.yaml targets/*.yaml targets/*/*.yaml)
FUZZ_SEEDS_dbc   := fixtures/ring-node/ring.dbc
FUZZ_SEEDS_blf   := harness/tests/cases/logs/three-frames.blf
FUZZ_SEEDS_pcap  := harness/tests/cases/logs/three-frames.pcap
FUZZ_SEEDS_gzip  := $(wildcard harness/tests/cases/logs/three-frames.* harness/fuzz/seeds/candump/*)

.PHONY: fuzz fuzz-programs $(FUZZ_NAMES:%=fuzz/%)
fuzz: $(FUZZ:%=fuzz/%)

# The targets that fuzz_files reads name firmware images.
fuzz-programs:
	@scripts/need-packages $(DEMO_PACKAGES) clang libclang-rt-dev
	$(if $(filter files,$(FUZZ)),@$(SUBMAKE) $(FIRMWARE))
	@$(SUBMAKE) $(FUZZ:%=$(BUILD)/fuzz/fuzz_%) BUILD=$(BUILD)/fuzz CC=clang CFLAGS='$(FUZZ_CFLAGS)'

$(FUZZ_NAMES:%=fuzz/%): fuzz/%: fuzz-programs
	@mkdir -p $(BUILD)/fuzz/corpus/$*
	@for file in $(wildcard harness/fuzz/seeds/$*/*) $(FUZZ_SEEDS_$*); do \
	    cp $$file $(BUILD)/fuzz/corpus/$*/$$(echo $$file | tr / -); done
	$(BUILD)/fuzz/fuzz_$* -max_total_time=$(FUZZ_SECONDS) -timeout=25 -verbosity=0 -print_final_stats=1 \
	    -artifact_prefix=$(BUILD)/fuzz/$*- $(BUILD)/fuzz/corpus/$* </dev/null
