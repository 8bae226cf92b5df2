# make                                 the demo, build/ymodem-c, and this host's build/libymodem.a
# make build/TARGET/libymodem.a        the library for a Rust target
# make build/TARGET/libymodem-plain.a  the same with plain YMODEM alone
# make header                          include/ymodem.h, from src/

CARGO ?= cargo
CFLAGS ?= -O2
YMODEM_FEATURES ?=

HOST := $(shell rustc --print host-tuple)
CBINDGEN_VERSION := 0.29.4
CBINDGEN_ROOT := target/cbindgen-$(CBINDGEN_VERSION)
CBINDGEN := $(CBINDGEN_ROOT)/bin/cbindgen
# Cargo cannot reach make's job server from here, and would warn of that.
RUN_CARGO := MAKEFLAGS= MFLAGS= $(CARGO)

# Firmware may set CCR.UNALIGN_TRP, so the code must make no unaligned access. Rust passes this
# feature on to LLVM, but warns that it does not know it.
STRICT_ALIGN := -Ctarget-feature=+strict-align -Awarnings

# Builds for the target $* in the folder $(1), with the flags $(2). Cargo knows what is up to date,
# so it always runs. Only our own object is kept: the rest of cargo's archive would take the place
# of the firmware's memcpy, memset and libgcc.
define build_library
$(RUN_CARGO) rustc --release --target $* --target-dir $(1) --features "$(YMODEM_FEATURES)" $(2) \
	-- $(if $(filter thumb%,$*),$(STRICT_ALIGN))
@mkdir -p $(@D)
@archive=$(1)/$*/release/libymodem.a; \
	$(AR) p $$archive "$$($(AR) t $$archive | grep '^ymodem-')" >$@.new
@cmp -s $@.new $(@:.a=.o) && [ -e $@ ] || \
	{ rm -f $@ && cp $@.new $(@:.a=.o) && $(AR) rcs $@ $(@:.a=.o); }
@rm $@.new
endef

build/ymodem-c: $(wildcard demo/*.[ch] include/*.h) build/libymodem.a
	$(CC) -std=c99 -Wall -Wextra -Werror -Iinclude $(CFLAGS) $(LDFLAGS) -o $@ $(filter-out %.h,$^)

build/libymodem.a build/libymodem-plain.a: build/%: build/$(HOST)/%
	cp $< $@

build/%/libymodem.a: FORCE
	$(call build_library,target)

build/%/libymodem-plain.a: FORCE
	$(call build_library,target/plain,--no-default-features)

$(CBINDGEN):
	$(RUN_CARGO) install --quiet --locked --debug --root $(CBINDGEN_ROOT) cbindgen@$(CBINDGEN_VERSION)

header: $(CBINDGEN)
	$(CBINDGEN) --quiet --output include/ymodem.h

build/ymodem.h: $(CBINDGEN) FORCE
	$(CBINDGEN) --quiet --output $@

clean:
	rm -rf build target

.PHONY: header clean FORCE
