# The tests. They install nothing: `tools/bootstrap test` does that first.

UNIT_SOURCES := $(wildcard tests/unit/test_*.c)
UNIT_SUPPORT := $(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c))
UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(UNIT_SOURCES))
PYTEST_FLAGS ?= -n 2 --dist worksteal

.PHONY: units test test-quick test-units test-e2e test-sanitize lint lint-flags check-circles

units: $(UNIT_TESTS)

# One after the other, so that their ranks do not compete for the cores.
test: all units
	@$(MAKE) --no-print-directory test-units
	@$(MAKE) --no-print-directory test-e2e

# A first answer: the unit tests on one rank, and about one end-to-end test of each part.
test-quick: $(BUILD)/popdyn units
	@MORE_RANKS= tests/run-units $(UNIT_TESTS)
	@POPDYN=$(abspath $<) $(PYTHON) -m pytest -q --durations=3 $(PYTEST_FLAGS) \
		$(addprefix tests/e2e/,$(shell cat tests/quick.txt))

test-units: $(UNIT_TESTS)
	@$(if $(SANITIZERS),MORE_RANKS=3) tests/run-units $^

test-e2e: $(BUILD)/popdyn
	POPDYN=$(abspath $<) $(PYTHON) -m pytest $(PYTEST_FLAGS) $(if $(SANITIZERS),-m sanitize)

# Kernels are not instrumented, so those of the ordinary tests serve.
test-sanitize:
	@POPDYN_CACHE=$${POPDYN_CACHE:-$(abspath $(BUILD))/kernels} \
		$(MAKE) --no-print-directory test SANITIZE=yes BUILD=$(BUILD)-sanitize

lint:
	tools/lint

check-circles: $(call objects,$(CLI_SOURCES)) $(LIBRARY_OBJECTS)
	tools/check-circles $^

# For clang-tidy, which cannot go through the MPI wrapper.
lint-flags:
	@echo $(LANGUAGE) $(INCLUDES) $(CHECK_CFLAGS) $(filter -I%,$(shell $(MPICC) -show))

$(BUILD)/tests/unit/test_%: $(BUILD)/tests/unit/test_%.o $(RUNTIME) $(BUILD)/tests/support.a \
		$(BUILD)/libpopdyn.a
	$(LINK) -o $@ $^ $(LIBS) $(CHECK_LIBS)

$(BUILD)/tests/support.a: $(call objects,$(UNIT_SUPPORT))
	rm -f $@
	$(AR) rcs $@ $^

$(BUILD)/tests/%.o: INCLUDES += $(CHECK_CFLAGS)
