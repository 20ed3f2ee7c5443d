# `make` builds build/popdyn and installs nothing. On a cluster, load the modules and override
# whatever pkg-config cannot find, for example `make MPICC=cc HDF5_LIBS='-L... -lhdf5'`.

BUILD ?= build
MPICC ?= mpicc
CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config

# The flags of the first of several packages that exists, or else a fallback.
package = $(shell for name in $(2); do $(PKG_CONFIG) $(1) $$name 2>/dev/null && exit; done; echo $(3))

HDF5_CFLAGS := $(call package,--cflags,hdf5-openmpi hdf5)
HDF5_LIBS := $(call package,--libs,hdf5-openmpi hdf5,-lhdf5) -lhdf5_hl
FFTW_CFLAGS := $(call package,--cflags,fftw3)
FFTW_LIBS := -lfftw3_mpi $(call package,--libs,fftw3,-lfftw3)
YAML_CFLAGS := $(call package,--cflags,yaml-0.1)
YAML_LIBS := $(call package,--libs,yaml-0.1,-lyaml)
SLEEF_CFLAGS := $(call package,--cflags,sleef)
SLEEF_LIBS := $(call package,--libs,sleef,-lsleef)
LAPACKE_CFLAGS := $(call package,--cflags,lapacke)
LAPACKE_LIBS := $(call package,--libs,lapacke,-llapacke)
CHECK_CFLAGS = $(call package,--cflags,check)
CHECK_LIBS = $(call package,--libs,check,-lcheck)

# Contraction would make results depend on the compiler's mood.
LANGUAGE = -std=c11 -D_GNU_SOURCE -ffp-contract=off -fPIC -Wall -Wextra
INCLUDES = -Isrc -Iinclude -I$(BUILD)/generated $(HDF5_CFLAGS) $(FFTW_CFLAGS) $(YAML_CFLAGS) \
	$(SLEEF_CFLAGS) $(LAPACKE_CFLAGS)
LIBS = $(HDF5_LIBS) $(FFTW_LIBS) $(YAML_LIBS) $(SLEEF_LIBS) $(LAPACKE_LIBS) -ldl -lm
COMPILE = $(MPICC) $(LANGUAGE) $(INCLUDES) $(CPPFLAGS) $(CFLAGS) -MMD -MP
LINK = $(MPICC) $(CFLAGS) $(LDFLAGS)

objects = $(patsubst %.c,$(BUILD)/%.o,$(1))

MODELS := $(sort $(wildcard configs/models/*.yaml))
MEASURES := $(sort $(wildcard src/measure/kinds/*.c))
CLI_SOURCES := $(wildcard src/cli/*.c)
LIBRARY_SOURCES := $(filter-out $(CLI_SOURCES),$(wildcard src/*.c src/*/*.c src/*/*/*.c))
LIBRARY_OBJECTS := $(call objects,$(LIBRARY_SOURCES)) \
	$(BUILD)/generated/catalogue.o $(BUILD)/generated/measures.o
UNIT_SOURCES := $(wildcard tests/unit/test_*.c)
UNIT_SUPPORT := $(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(UNIT_SOURCES))

.PHONY: all units clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/popdyn
units: $(UNIT_TESTS)

$(BUILD)/popdyn: $(call objects,$(CLI_SOURCES)) $(BUILD)/libpopdyn.a
	$(LINK) -o $@ $^ $(LIBS)

$(BUILD)/libpopdyn.a: $(LIBRARY_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/tests/unit/test_%: $(BUILD)/tests/unit/test_%.o $(BUILD)/tests/support.a $(BUILD)/libpopdyn.a
	$(LINK) -o $@ $^ $(LIBS) $(CHECK_LIBS)

$(BUILD)/tests/support.a: $(call objects,$(UNIT_SUPPORT))
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/tests/%.o: CPPFLAGS += $(CHECK_CFLAGS)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -c -o $@ $<

$(BUILD)/generated/%.o: $(BUILD)/generated/%.c
	$(COMPILE) -c -o $@ $<

# The folders are prerequisites so that removing a file regenerates its table.
$(BUILD)/generated/catalogue.c: tools/generate-tables $(MODELS) $(wildcard configs/models)
	@mkdir -p $(@D)
	@tools/generate-tables catalogue $(MODELS) >$@

$(BUILD)/generated/measures.c: tools/generate-tables $(wildcard src/measure/kinds)
	@mkdir -p $(@D)
	@tools/generate-tables measures $(MEASURES) >$@

clean:
	rm -rf $(BUILD)

-include $(wildcard $(BUILD)/*/*.d $(BUILD)/*/*/*.d $(BUILD)/*/*/*/*.d)
