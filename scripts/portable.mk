# The monitor and the agent go into users' firmware, so they must suit small and old compilers too.

PORTABLE_SRC := $(wildcard $(FIRMWARE_DIR)/monitor/*.c $(FIRMWARE_DIR)/agent/*.c)
PORTABLE_OUT := $(BUILD)/portable

# The runner and the bench must build against Linux 5.15's headers. These stand in for them: the installed ones,
# without the names for CAN that came later. The C library's net/if_arp.h loses ARPHRD_CAN likewise.
OLD_LINUX     := $(PORTABLE_OUT)/linux-5.15
OLD_HEADERS   := linux/can.h linux/can/error.h linux/can/netlink.h linux/can/raw.h net/if_arp.h
LATER_NAMES   := CAN_ERR_CNT|CAN_[A-Z_]+_THRESHOLD|[A-Z_]*CAN_[A-Z_]*(TDC|XL)[A-Z_]*|CANXL_[A-Z_]+|canxl_frame|ARPHRD_CAN

users_of_can = $(shell grep -lE 'CAN(XL)?_|_CAN|canxl_' $1)

.PHONY: old-headers
old-headers:
	@scripts/need-packages $(RUNNER_PACKAGES) libunicorn-dev
	@mkdir -p $(OLD_LINUX)/linux/can $(OLD_LINUX)/net
	@set -e; for header in $(OLD_HEADERS); do \
	    sed -E 's/\<($(LATER_NAMES))\>/later_&/g' /usr/include/$$header \
	        >$(OLD_LINUX)/$$header; done
	@echo "the runner and the bench, against Linux 5.15's CAN headers"
	@$(CC) $(HOST_STD) -fsyntax-only -I$(OLD_LINUX) $(RUNNER_CPPFLAGS) $(call users_of_can,$(RUNNER_SRC))
	@$(CC) $(HOST_STD) -fsyntax-only -I$(OLD_LINUX) $(BENCH_CPPFLAGS) $(call users_of_can,$(BENCH_SRC))

# No compiler here has a 16-bit char, so the types that such a one lacks are looked for by name.
.PHONY: portable
portable: old-headers
	@scripts/need-packages gcc libc6-dev sdcc
	@mkdir -p $(PORTABLE_OUT)
	@set -e; for file in $(PORTABLE_SRC); do for flag in -UCANRIG_AGENT_FD -DCANRIG_AGENT_FD; do \
	    echo "$$file $$flag"; \
	    gcc -std=c89 -pedantic -O2 $(WARNINGS) -Werror $$flag -c $$file -o $(PORTABLE_OUT)/gcc.o; \
	    for port in mcs51 stm8; do \
	        sdcc -m$$port --std-c89 --Werror $$flag -c $$file -o $(PORTABLE_OUT)/$$port.rel; done; done; done
	@if grep -nwE 'u?int8_t' $(PORTABLE_SRC) $(wildcard $(PORTABLE_SRC:.c=.h)); then \
	    echo 'the C28x has no 8-bit type; use unsigned char, and mask it with 0xFF'; exit 1; fi
