# From field logs to regression tests, and the hunt; see docs/commands.md.

.PHONY: field-cases
field-cases:
	@scripts/need-packages $(DEMO_PACKAGES) jq
	@$(SUBMAKE) $(BUILD)/canrig $(BUILD)/canrig-bench
	@CANRIG_BUILD=$(BUILD) JOBS=$(JOBS) scripts/field-cases
