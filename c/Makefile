# Builds Flagstone's C libraries from generated/, with no Rust. See ../docs/c.md.
#
#   make [BUILD=dir] [CC=cc] [KERNEL=portable|aesni|avx2|avx512|neon] [CHECKS=1]
#   make install [PREFIX=/usr/local] [DESTDIR=]
#   make single | examples | uninstall | clean

VERSION := $(shell awk '/^.define FLAGSTONE_VERSION_(MAJOR|MINOR|PATCH) / { printf "%s%s", dot, $$3; dot = "." }' \
	generated/flagstone.h)
SOVERSION = $(basename $(basename $(VERSION)))

BUILD ?= build
CFLAGS ?= -O2
PREFIX ?= /usr/local
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include

# A pin leaves the other vector kernels out, for every cipher. The portable ones always stay, and on
# x86 so does AES-NI, for CPUs without VAES.
PIN_portable = -DLOWSTAR_AVX2=0 -DLOWSTAR_AVX512=0 -DLOWSTAR_NEON=0
PIN_aesni = -DLOWSTAR_AVX2=0 -DLOWSTAR_AVX512=0 -DLOWSTAR_AESNI=1
PIN_avx2 = -DLOWSTAR_AVX2=1 -DLOWSTAR_AVX512=0
PIN_avx512 = -DLOWSTAR_AVX2=0 -DLOWSTAR_AVX512=1
PIN_neon = -DLOWSTAR_NEON=1
ifneq ($(KERNEL),)
ifeq ($(PIN_$(KERNEL)),)
$(error KERNEL is "$(KERNEL)", but must be portable, aesni, avx2, avx512 or neon)
endif
endif

# The same code, with the run-time checks that the proofs make needless.
SOURCE = generated/flagstone$(if $(filter-out 0,$(CHECKS)),-checked).c

# On x86, gcc zeroes buffers with `rep stos`, which adds a tenth to a short record's time.
TUNE := $(shell $(CC) -Werror -mstringop-strategy=libcall -E -x c /dev/null >/dev/null 2>&1 \
	&& echo -mstringop-strategy=libcall)

COMPILE = $(CC) -std=c11 -Wall -Wextra -Wpedantic -fPIC -ffunction-sections -fdata-sections \
	-Igenerated $(PIN_$(KERNEL)) $(TUNE) $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) $(CFLAGS) $(LDFLAGS)

SHARED = libflagstone.so libflagstone-sodium.so
PC = flagstone.pc flagstone-sodium.pc
SHIM = $(patsubst sodium/%.c,$(BUILD)/sodium-%.o,$(sort $(wildcard sodium/*.c)))
EXAMPLES = $(patsubst examples/%.c,$(BUILD)/%,$(wildcard examples/*.c))

.PHONY: all single examples install uninstall clean FORCE
.DELETE_ON_ERROR:

all: $(BUILD)/libflagstone.a $(SHARED:%=$(BUILD)/%)

# Changes only when the command does, so that a new CC or KERNEL rebuilds everything.
$(BUILD)/command: export COMMAND = $(COMPILE) $(LDFLAGS) $(SOURCE)
$(BUILD)/command: FORCE
	@mkdir -p $(BUILD)
	@printf '%s\n' "$$COMMAND" | cmp -s - $@ || printf '%s\n' "$$COMMAND" > $@

$(BUILD)/flagstone.o: $(SOURCE) $(wildcard generated/*.h) $(BUILD)/command
	$(COMPILE) -c $< -o $@

$(BUILD)/sodium-%.o: sodium/%.c $(wildcard sodium/*.h) generated/flagstone.h $(BUILD)/command
	$(COMPILE) -c $< -o $@

$(BUILD)/libflagstone.a: $(BUILD)/flagstone.o
	$(AR) rcs $@ $<

$(BUILD)/libflagstone.so.$(VERSION): $(BUILD)/flagstone.o
	$(LINK) -shared -Wl,-soname,libflagstone.so.$(SOVERSION) -Wl,-Bsymbolic $< -o $@

$(BUILD)/libflagstone-sodium.so.$(VERSION): $(SHIM) $(BUILD)/flagstone.o sodium/exports.map
	$(LINK) -shared -Wl,-soname,libflagstone-sodium.so.$(SOVERSION) -Wl,-Bsymbolic \
		-Wl,--version-script,sodium/exports.map $(filter %.o,$^) -ldl -pthread -o $@

$(BUILD)/%.so: $(BUILD)/%.so.$(VERSION)
	ln -sf $(<F) $@.$(SOVERSION)
	ln -sf $(<F) $@

single: $(BUILD)/single/flagstone.h

$(BUILD)/single/flagstone.h: generated/flagstone.h generated/lowstar.h $(SOURCE) ../LICENSE-MIT \
		$(BUILD)/command
	@mkdir -p $(@D)
	{ echo '/*'; \
	  { echo 'Flagstone $(VERSION), in one file. In one C file that holds nothing else, define'; \
	    echo 'FLAGSTONE_IMPLEMENTATION and include this.'; echo; \
	    echo 'You may use it under the Apache License 2.0, or else under this MIT licence:'; echo; \
	    cat ../LICENSE-MIT; } | sed 's/^/ * /; s/ $$//'; \
	  echo ' */'; \
	  cat generated/flagstone.h; \
	  echo '#if defined(FLAGSTONE_IMPLEMENTATION) && !defined(FLAGSTONE_IMPLEMENTED)'; \
	  echo '#define FLAGSTONE_IMPLEMENTED'; \
	  sed '/^#include "/d' generated/lowstar.h $(SOURCE); \
	  echo '#endif /* FLAGSTONE_IMPLEMENTATION */'; } > $@

examples: $(EXAMPLES)

$(EXAMPLES): $(BUILD)/%: examples/%.c $(BUILD)/libflagstone.a
	$(COMPILE) $(LDFLAGS) $^ -o $@

install: all
	install -d "$(DESTDIR)$(INCLUDEDIR)" "$(DESTDIR)$(LIBDIR)/pkgconfig"
	install -m 644 generated/flagstone.h "$(DESTDIR)$(INCLUDEDIR)"
	install -m 644 $(BUILD)/libflagstone.a "$(DESTDIR)$(LIBDIR)"
	set -e; for name in $(SHARED); do \
		install -m 755 $(BUILD)/$$name.$(VERSION) "$(DESTDIR)$(LIBDIR)"; \
		ln -sf $$name.$(VERSION) "$(DESTDIR)$(LIBDIR)/$$name.$(SOVERSION)"; \
		ln -sf $$name.$(VERSION) "$(DESTDIR)$(LIBDIR)/$$name"; \
	done
	printf '%s\n' 'prefix=$(PREFIX)' 'libdir=$(LIBDIR)' 'includedir=$(INCLUDEDIR)' '' \
		'Name: flagstone' 'Description: AES-GCM, ChaCha20-Poly1305, TLS records and NaCl' \
		'Version: $(VERSION)' 'Cflags: -I"$${includedir}"' 'Libs: -L"$${libdir}" -lflagstone' \
		> $(BUILD)/flagstone.pc
	printf '%s\n' 'prefix=$(PREFIX)' 'libdir=$(LIBDIR)' '' \
		'Name: flagstone-sodium' 'Description: Part of libsodium, for programs that include sodium.h' \
		'Version: $(VERSION)' 'Libs: -L"$${libdir}" -lflagstone-sodium' > $(BUILD)/flagstone-sodium.pc
	install -m 644 $(PC:%=$(BUILD)/%) "$(DESTDIR)$(LIBDIR)/pkgconfig"

uninstall:
	rm -f "$(DESTDIR)$(INCLUDEDIR)/flagstone.h" "$(DESTDIR)$(LIBDIR)/libflagstone.a" \
		$(PC:%="$(DESTDIR)$(LIBDIR)/pkgconfig/%")
	for name in $(SHARED); do \
		for suffix in '' .$(SOVERSION) .$(VERSION); do rm -f "$(DESTDIR)$(LIBDIR)/$$name$$suffix"; done; \
	done

# BUILD may be a folder that holds other things, so this names each file.
clean:
	rm -f $(BUILD)/command $(BUILD)/flagstone.o $(PC:%=$(BUILD)/%) $(BUILD)/libflagstone.a \
		$(SHARED:%=$(BUILD)/%*) $(BUILD)/single/flagstone.h $(SHIM) $(EXAMPLES)
