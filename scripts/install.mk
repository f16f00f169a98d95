# Installing and packaging; see docs/development.md. The runner finds its files from where it lies, so PREFIX is not
# compiled in, and the folders under it are fixed.

PREFIX  ?= /usr/local
INSTALL ?= install
ROOT     = $(DESTDIR)$(PREFIX)
VERSION  = $(shell sed -n 's/^.define VERSION "\(.*\)"/\1/p' harness/cli/commands.h)

INSTALLED_DATA   = $(shell find suites fixtures/rigs targets/boards targets/controllers \
                     targets/firmware/agent targets/firmware/monitor -type f)
INSTALLED_DOCS   = README.md LICENSE $(shell find docs examples -type f)
INSTALLED_IMAGES := $(addprefix $(BUILD)/firmware/,$(sort $(SHIPPED_IMAGES)))

.PHONY: install uninstall deb

# Debugging information would name the folder of the build. The symbols stay, as targets refer to them.
install: $(BUILD)/canrig $(BUILD)/canrig-bench $(INSTALLED_IMAGES)
	@echo 'Installing into $(ROOT)'
	@$(INSTALL) -D -m 755 -t '$(ROOT)/bin' $(BUILD)/canrig $(BUILD)/canrig-bench
	@$(INSTALL) -D -m 644 -t '$(ROOT)/share/man/man1' packaging/canrig.1 packaging/canrig-bench.1
	@$(INSTALL) -D -m 644 packaging/completion.bash '$(ROOT)/share/bash-completion/completions/canrig'
	@rm -rf '$(ROOT)/share/canrig' '$(ROOT)/share/doc/canrig'
	@for file in $(INSTALLED_DATA); do $(INSTALL) -D -m 644 $$file '$(ROOT)/share/canrig/'$$file || exit; done
	@for file in $(INSTALLED_DOCS); do $(INSTALL) -D -m 644 $$file '$(ROOT)/share/doc/canrig/'$$file || exit; done
	@umask 022; for file in targets/*.yaml; do \
	    sed 's|\.\./build/firmware/|../firmware/|g' $$file >'$(ROOT)/share/canrig/'$$file || exit; done
	@$(INSTALL) -D -m 644 -t '$(ROOT)/share/canrig/firmware' $(INSTALLED_IMAGES)
	@for file in '$(ROOT)'/share/canrig/firmware/*.elf; do $(ARM_OBJCOPY) --strip-debug "$$file" || exit; done

uninstall:
	rm -f '$(ROOT)/bin/canrig' '$(ROOT)/bin/canrig-bench' '$(ROOT)/share/bash-completion/completions/canrig' \
	    '$(ROOT)/share/man/man1/canrig.1' '$(ROOT)/share/man/man1/canrig-bench.1'
	rm -rf '$(ROOT)/share/canrig' '$(ROOT)/share/doc/canrig'

deb:
	@scripts/need-packages $(DEMO_PACKAGES) dpkg-dev
	@rm -rf $(BUILD)/deb
	@$(SUBMAKE) install PREFIX=/usr DESTDIR=$(BUILD)/deb/debian/canrig
	@scripts/make-deb $(BUILD)/deb $(VERSION) $(BUILD)
