# The runner and its tests.

RUNNER_CPPFLAGS := -Iharness
RUNNER_LIBS     := -lyaml -lsocketcan -lmnl -lelf -ljansson -lnettle -lzip -lz -lpcap -lm
RUNNER_TEST_SRC := $(wildcard harness/tests/*.c)
RUNNER_FUZZ_SRC := $(wildcard harness/fuzz/*.c)
RUNNER_SRC      := $(filter-out $(RUNNER_TEST_SRC) $(RUNNER_FUZZ_SRC),$(wildcard harness/*/*.c harness/*/*/*.c))
RUNNER_OBJ      := $(RUNNER_SRC:%.c=$(BUILD)/obj/%.o)
RUNNER_TESTS    := $(patsubst harness/tests/test_%.c,$(BUILD)/tests/runner_%,$(wildcard harness/tests/test_*.c))
RUNNER_TEST_OBJ := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard harness/tests/support_*.c))
TEST_FIRMWARE   := $(addprefix $(BUILD)/firmware/stm32f103,.yaml -agent.yaml .never-recovers.elf -125k.elf)
TEST_FIRMWARE   += $(addprefix $(BUILD)/firmware/,lpc1768.crashes-later.elf $(addprefix stm32f103.,crashes-later.elf hangs-on-remote.elf spins-on-adc.elf watchdog-without-ack.elf))
TEST_FIRMWARE   += $(addprefix $(BUILD)/firmware/stm32f103-guarded,.yaml .never-recovers.elf)
TEST_FIRMWARE   += $(addprefix $(BUILD)/firmware/,lpc1768.yaml lpc1768.wrong-pin.elf stm32f103-greeted.yaml stm32f103-uds.yaml stm32f103-beacon.yaml)
TEST_FIRMWARE   += $(patsubst %,$(BUILD)/firmware/stm32f103%.elf,-canopen -j1939-250k -j1939-1M -receiver -greeted.hangs-at-start .no-tx-pin .wrong-prescaler .crashes-at-start .never-starts .listens-only)

TEST_FIRMWARE   += $(addprefix $(BUILD)/firmware/stm32f103-,uds.never-recovers.elf greeted.hangs-at-start.elf)
TEST_FIRMWARE   += $(patsubst %,$(BUILD)/firmware/stm32f103.%.elf,recovers-late reinit-wrong-rate mute-after-warning deaf-after-overrun single-shot narrow-sjw)

TEST_FIRMWARE   += $(patsubst %,$(BUILD)/firmware/%.yaml,ring $(addprefix ring.,full-latches stamp-in-data dominant-boot-quits) trial-ivy trial-hazel $(addprefix ring-,reinit-in-interrupt rewrites-pins answer-task polled aborts-stale))

TEST_FIRMWARE   += $(BUILD)/firmware/ring.heartbeat-slow.elf

TEST_FIRMWARE   += $(patsubst %,$(BUILD)/firmware/%.elf,stm32g474-fdcan2 $(addprefix stm32f407-can2,.starts-both .can1-clock-off) stm32f407-can2)
TEST_FIRMWARE   += $(addprefix $(BUILD)/firmware/,stm32g474-fdcan3.elf stm32f407.pins-last.elf)
TEST_FIRMWARE   += $(addprefix $(BUILD)/firmware/stm32g0b1,-fdcan2.yaml -fdcan2.no-tx-pin.elf -125k.restarts-only-when-passive.elf .never-recovers.elf .reads-unaligned.elf)
TEST_FIRMWARE   += $(BUILD)/firmware/stm32g431.wrong-kernel-clock.yaml

$(BUILD)/obj/harness/%.o: harness/%.c
	@mkdir -p $(@D)
	$(COMPILE) $(RUNNER_CPPFLAGS) -c $< -o $@

$(BUILD)/canrig: $(RUNNER_OBJ)
	$(LINK) $^ $(RUNNER_LIBS) -o $@

# An archive, so that a test takes only the parts it uses.
$(BUILD)/obj/runner.a: $(filter-out %/cli/main.o,$(RUNNER_OBJ))
	rm -f $@
	$(AR) qcs $@ $^

$(RUNNER_TESTS): $(BUILD)/tests/runner_%: $(BUILD)/obj/harness/tests/test_%.o $(RUNNER_TEST_OBJ) $(BUILD)/obj/runner.a
	@mkdir -p $(@D)
	$(LINK) $^ $(RUNNER_LIBS) -lcmocka -o $@

$(BUILD)/fuzz_%: $(BUILD)/obj/harness/fuzz/fuzz_%.o $(BUILD)/obj/runner.a
	$(LINK) -fsanitize=fuzzer $^ $(RUNNER_LIBS) -o $@

-include $(patsubst %.c,$(BUILD)/obj/%.d,$(RUNNER_SRC) $(RUNNER_TEST_SRC))
