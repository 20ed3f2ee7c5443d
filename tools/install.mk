# The public libraries, `make install`, `make uninstall` and `make dist`.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
OBJCOPY ?= objcopy

VERSION := $(shell sed -n 's/.*POPDYN_VERSION "\(.*\)"/\1/p' include/popdyn/version.h)
SONAME = libpopdyn.so.$(firstword $(subst ., ,$(VERSION)))
RELEASE = popdyn-$(VERSION)
RELEASE_FILES = .ci .clang-format .clang-tidy .gitignore Makefile CHANGELOG.md CONTRIBUTING.md \
	README.md pytest.ini ruff.toml bench configs docs include jobs src tests tools
PUBLIC = $(BUILD)/lib

.PHONY: libraries install uninstall dist

all: libraries
libraries: $(PUBLIC)/libpopdyn.a $(PUBLIC)/libpopdyn.so.$(VERSION)

# One object in which only the API is visible, so that no inner name can clash with a user's.
$(PUBLIC)/popdyn.o: $(LIBRARY_OBJECTS)
	@mkdir -p $(@D)
	$(LD) -r -o $@ $^
	$(OBJCOPY) --wildcard --keep-global-symbol='popdyn_*' $@

$(PUBLIC)/libpopdyn.a: $(PUBLIC)/popdyn.o
	rm -f $@
	$(AR) rcs $@ $<

$(PUBLIC)/libpopdyn.so.$(VERSION): $(PUBLIC)/popdyn.o
	$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,--exclude-libs,ALL -o $@ $< $(LIBS)

install: all
	install -D -m 755 $(BUILD)/popdyn "$(DESTDIR)$(BINDIR)/popdyn"
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)" $(PUBLIC)/libpopdyn.a $(PUBLIC)/libpopdyn.so.$(VERSION)
	ln -sf libpopdyn.so.$(VERSION) "$(DESTDIR)$(LIBDIR)/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(LIBDIR)/libpopdyn.so"
	install -D -m 644 -t "$(DESTDIR)$(INCLUDEDIR)/popdyn" include/popdyn/*.h
	printf '%s\n' 'Name: popdyn' 'Version: $(VERSION)' \
		'Description: Population dynamics on MPI; compile with mpicc' \
		"Cflags: -I\"$(INCLUDEDIR)\"" \
		"Libs: -L\"$(LIBDIR)\" $(if $(filter no,$(RPATH)),,-Wl,-rpath,\"$(LIBDIR)\") -lpopdyn" \
		'Libs.private: $(strip $(filter -L%,$(LDFLAGS)) $(LIBS) $(call run_paths,$(LDFLAGS) $(LIBS)))' \
		>$(PUBLIC)/popdyn.pc
	install -D -m 644 -t "$(DESTDIR)$(LIBDIR)/pkgconfig" $(PUBLIC)/popdyn.pc
	install -D -m 644 -t "$(DESTDIR)$(DATADIR)/man/man1" docs/popdyn.1
	install -D -m 644 tools/completion.bash "$(DESTDIR)$(DATADIR)/bash-completion/completions/popdyn"
	install -d "$(DESTDIR)$(DATADIR)/popdyn"
	cp -R *.md configs docs jobs "$(DESTDIR)$(DATADIR)/popdyn"
	chmod -R a+rX "$(DESTDIR)$(DATADIR)/popdyn"

uninstall:
	rm -f "$(DESTDIR)$(BINDIR)/popdyn" "$(DESTDIR)$(LIBDIR)"/libpopdyn.* \
		"$(DESTDIR)$(LIBDIR)/pkgconfig/popdyn.pc" "$(DESTDIR)$(DATADIR)/man/man1/popdyn.1" \
		"$(DESTDIR)$(DATADIR)/bash-completion/completions/popdyn"
	rm -rf "$(DESTDIR)$(INCLUDEDIR)/popdyn" "$(DESTDIR)$(DATADIR)/popdyn"

# From the files and not from git, so that an unpacked release can make itself again.
dist:
	@mkdir -p $(BUILD)
	tar --create --gzip --file $(BUILD)/$(RELEASE).tar.gz --transform 's|^|$(RELEASE)/|S' \
		--sort=name --owner=0 --group=0 --numeric-owner --exclude=__pycache__ \
		--exclude='*.egg-info' --exclude='.*_cache' --exclude=tools/build $(wildcard $(RELEASE_FILES))
