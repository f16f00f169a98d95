# The reference firmware; see docs/firmware.md. An image's name says how it is built:
#   $(BUILD)/firmware/BOARD[-can2|-fdcan2|-fdcan3][-fd][-FLAVOUR][-125k|-250k|-1M][.VARIANT].{elf,bin,hex,yaml}
# where FLAVOUR and VARIANT are names from app/variant.h, in lower case with dashes.

ARM_CC       ?= arm-none-eabi-gcc
ARM_OBJCOPY  ?= arm-none-eabi-objcopy
FIRMWARE_DIR := targets/firmware
CORTEX_M3    := -mcpu=cortex-m3
CORTEX_M4F   := -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard
CORTEX_M0P   := -mcpu=cortex-m0plus
ARM_COMMON   := -std=c11 -mthumb -ffreestanding $(addprefix -I$(FIRMWARE_DIR)/,agent app carrier protocols)
ARM_CPPFLAGS := $(CORTEX_M3) $(ARM_COMMON)
# Without --nmagic, the ELF header of an application would be loaded over its bootloader.
ARM_CFLAGS   := -Os -g -fno-tree-loop-distribute-patterns -nostdlib -Wl,--nmagic -L $(FIRMWARE_DIR)

# The folders that each chip is built from, its own first, and its core. Any other board is a CAN driver on the
# bench's carrier, which is an STM32F103.
FOLDERS_stm32f103 := stm32f103 bxcan
FOLDERS_stm32f407 := stm32f407 stm32 bxcan fpu
FOLDERS_stm32g474 := stm32g474 stm32g4 stm32 fdcan m_can fpu
FOLDERS_stm32g431 := stm32g431 stm32g4 stm32 fdcan m_can fpu
FOLDERS_stm32g0b1 := stm32g0b1 stm32 fdcan m_can
FOLDERS_lpc1768   := lpc1768
CORE_stm32f407    := $(CORTEX_M4F)
CORE_stm32g474    := $(CORTEX_M4F)
CORE_stm32g431    := $(CORTEX_M4F)
CORE_stm32g0b1    := $(CORTEX_M0P)
CHIPS             := $(sort $(patsubst FOLDERS_%,%,$(filter FOLDERS_%,$(.VARIABLES))))

BOOTLOADER_DIR := $(FIRMWARE_DIR)/stm32f103/bootloader
BOOTLOADER     := $(BUILD)/firmware/stm32f103-bootloader.elf
GREETER_DIR    := $(FIRMWARE_DIR)/stm32f103/greeter
FIRMWARE_FILES := $(wildcard $(FIRMWARE_DIR)/*/*.* $(FIRMWARE_DIR)/*/*/*.*) $(FIRMWARE_DIR)/firmware.mk
EXAMPLE_FILES  := $(wildcard examples/node/*.[ch]) examples/node/node.ld
EXAMPLE_NODE   := $(BUILD)/examples/node.elf
FIRMWARE_SRC   := $(filter %.c,$(FIRMWARE_FILES) $(EXAMPLE_FILES))
# Every image that a shipped target names, and a few other forms that the tests use.
SHIPPED_IMAGES := $(notdir $(shell grep -oh 'build/firmware/[A-Za-z0-9_.-]*' $(wildcard targets/*.yaml)))
FIRMWARE       := $(addprefix $(BUILD)/firmware/,$(sort $(SHIPPED_IMAGES) $(notdir $(BOOTLOADER)) \
                    $(addprefix stm32f103-guarded,.elf .bin .hex) \
                    $(addprefix lpc1768,.yaml -125k.yaml -250k.yaml -1M.yaml))) $(EXAMPLE_NODE)

FIRMWARE_RATES := 125k 250k 1M
name_parts = $(subst -, ,$(basename $1))
board_of   = $(firstword $(call name_parts,$1))
instance_of = $(filter can2 fdcan2 fdcan3,$(call name_parts,$1))
format_of  = $(filter fd,$(call name_parts,$1))
flavour_of = $(filter-out $(call board_of,$1) $(call instance_of,$1) fd $(FIRMWARE_RATES),$(call name_parts,$1))
rate_of    = $(or $(filter $(FIRMWARE_RATES),$(call name_parts,$1)),500k)
data_rate_of = $(if $(filter 1M,$(call rate_of,$1)),5,2)
target_of  = $(call board_of,$1)$(addprefix -,$(call instance_of,$1))$(addprefix -,$(call format_of,$1))$(addprefix -,$(call flavour_of,$1))
is_carried = $(if $(FOLDERS_$(call board_of,$1)),,yes)
folders_of = $(addprefix $(FIRMWARE_DIR)/,$(or $(FOLDERS_$(call board_of,$1)),$(call board_of,$1)))
chip_dir   = $(FIRMWARE_DIR)/$(if $(call is_carried,$1),stm32f103,$(call board_of,$1))
# The chip's headers come before the carrier's.
flags_of   = $(or $(CORE_$(call board_of,$1)),$(CORTEX_M3)) $(addprefix -I,$(call folders_of,$1)) $(ARM_COMMON)
# For the linter: the flags of the first chip that is built from this file's folder.
flags_of_file = $(or $(strip $(foreach chip,$(firstword $(foreach chip,$(CHIPS), \
                  $(if $(filter $(addsuffix /%,$(call folders_of,$(chip))),$1),$(chip)))),$(call flags_of,$(chip)))), \
                  $(ARM_CPPFLAGS))
# In the order of their names, so that moving a file to another folder changes no image.
by_name    = $(foreach name,$(sort $(notdir $1)),$(filter %/$(name),$1))
board_src  = $(call by_name,$(wildcard $(addsuffix /*.c,$(call folders_of,$1))))
CARRIER_SRC := $(wildcard $(FIRMWARE_DIR)/carrier/*.c) $(FIRMWARE_DIR)/stm32f103/system.c

define_as  = $(if $2,-D$1=$(shell echo $2 | tr -d . | tr a-z- A-Z_))
rate_flag  = -DBITRATE=$(subst M,000000,$(subst k,000,$(call rate_of,$1)))
defines_of = $(call rate_flag,$1) $(addprefix -DCAN_INSTANCE=,$(lastword $(subst can, ,$(call instance_of,$1)))) \
             $(if $(call format_of,$1),-DDATA_BITRATE=$(call data_rate_of,$1)000000 -DCANRIG_AGENT_FD) \
             $(call define_as,FLAVOUR,$(call flavour_of,$1)) $(call define_as,VARIANT,$(suffix $1))
# A flavour with a folder in protocols/ takes only start-up and time from app/.
RUNTIME_SRC  := $(FIRMWARE_DIR)/app/startup.c $(FIRMWARE_DIR)/app/time.c
protocol_src  = $(wildcard $(patsubst %,$(FIRMWARE_DIR)/protocols/%/*.c,$(call flavour_of,$1)))
reference_src = $(filter-out $(if $(filter agent,$(call flavour_of,$1)),%plain.c,%agent.c), \
                  $(wildcard $(FIRMWARE_DIR)/agent/*.c $(FIRMWARE_DIR)/app/*.c))
sources_of = $(if $(call protocol_src,$1), \
               $(call protocol_src,$1) $(wildcard $(FIRMWARE_DIR)/protocols/*.c) $(RUNTIME_SRC), \
               $(call reference_src,$1)) \
             $(call board_src,$1) $(if $(call is_carried,$1),$(CARRIER_SRC))
# A flavour may have a linker script of its own.
script_of  = $(or $(wildcard $(call chip_dir,$1)/$(call flavour_of,$1).ld),$(call chip_dir,$1)/link.ld)

$(BUILD)/firmware/%.elf: $(FIRMWARE_FILES)
	@mkdir -p $(@D)
	$(ARM_CC) $(call flags_of,$*) $(WARNINGS) $(ARM_CFLAGS) -ffunction-sections -Wl,--gc-sections \
	    -L $(call chip_dir,$*) -T $(call script_of,$*) $(call defines_of,$*) $(call sources_of,$*) -lgcc -o $@

$(BOOTLOADER): $(FIRMWARE_FILES)
	@mkdir -p $(@D)
	$(ARM_CC) $(ARM_CPPFLAGS) $(WARNINGS) $(ARM_CFLAGS) -L $(FIRMWARE_DIR)/stm32f103 -T $(BOOTLOADER_DIR)/link.ld \
	    $(BOOTLOADER_DIR)/main.c -o $@

# The bootloader of the flavour `greeted`, at that image's bit rate.
$(BUILD)/firmware/%.greeter.elf: $(FIRMWARE_FILES)
	@mkdir -p $(@D)
	$(ARM_CC) $(call flags_of,$*) $(WARNINGS) $(ARM_CFLAGS) -ffunction-sections -Wl,--gc-sections \
	    -L $(FIRMWARE_DIR)/stm32f103 -T $(GREETER_DIR)/link.ld $(call rate_flag,$*) \
	    $(GREETER_DIR)/main.c $(RUNTIME_SRC) $(call board_src,$*) -o $@

$(EXAMPLE_NODE): $(EXAMPLE_FILES)
	@mkdir -p $(@D)
	$(ARM_CC) $(ARM_CPPFLAGS) $(WARNINGS) $(ARM_CFLAGS) -T $(filter %.ld,$^) $(filter %.c,$^) -o $@

$(BUILD)/firmware/%.bin: $(BUILD)/firmware/%.elf
	$(ARM_OBJCOPY) -O binary --gap-fill 0xFF $< $@

$(BUILD)/firmware/%.hex: $(BUILD)/firmware/%.elf
	$(ARM_OBJCOPY) -O ihex $< $@

# A shipped target, pointed at one of those images and its bit rate.
retarget = sed -E -e 's/\bbitrate: (250|500)k/bitrate: $(call rate_of,$1)/' \
             -e 's/\bdata_bitrate: 2M/data_bitrate: $(call data_rate_of,$1)M/' \
             -e 's|\.\./build/firmware/$(call target_of,$1)(-250k)?\.|$1.|g' \
             -e 's|\.\./build/firmware/||g' targets/$(call target_of,$1).yaml

$(BUILD)/firmware/%.yaml: $(addprefix $(BUILD)/firmware/%,.elf .bin .hex) $(BOOTLOADER) $(wildcard targets/*.yaml)
	$(call retarget,$*) > $@

$(BUILD)/firmware/stm32f103-greeted%yaml: $(addprefix $(BUILD)/firmware/stm32f103-greeted%,elf bin hex greeter.elf) \
                                          targets/stm32f103-greeted.yaml
	$(call retarget,$(basename $(@F))) > $@

TEST_FIRMWARE += $(addprefix $(BUILD)/firmware/stm32f103,.blocks-while-ticking.elf -greeted.crashes-later.elf \
                   -greeted.watchdog-without-ack.elf .clears-clocks.elf .mailbox-order.elf .blocks-without-ack.elf \
                   -beacon-1M.yaml -guarded-125k.yaml) \
                 $(addprefix $(BUILD)/firmware/stm32g474-fd,.yaml .code-as-length.elf -1M.yaml -agent.yaml) \
                 $(BUILD)/firmware/stm32g474-agent.yaml
