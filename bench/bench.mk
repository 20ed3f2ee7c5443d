# Benchmarks: see docs/performance.md. BENCH names the cases to run, for example BENCH=lattice.

# No one compiler wins everywhere, so each baseline is built in several ways and the fastest counts.
BASELINE_FLAGS = -std=gnu11 -Ofast -march=native -fopenmp-simd -Wall -Wextra \
	$(if $(filter x86_64,$(shell uname -m)),-mprefer-vector-width=512)
BASELINE_BUILDS := $(if $(shell command -v gcc),gcc gcc-scheduled) $(if $(shell command -v clang),clang)
BASELINE_gcc = gcc
BASELINE_gcc-scheduled = gcc -funroll-loops -fschedule-insns -fsched-pressure
BASELINE_clang = clang -fveclib=libmvec
BASELINES := $(foreach way,$(BASELINE_BUILDS),\
	$(patsubst bench/baselines/%.c,$(BUILD)/bench/$(way)/%,$(wildcard bench/baselines/*.c)))
BENCH_ARGUMENTS = --build $(BUILD) $(BENCH)
PEERS = $(BUILD)/peers

.PHONY: bench bench-peers bench-scaling baselines

baselines: $(BASELINES)

bench: $(BUILD)/popdyn $(BASELINES)
	@PYTHONPATH=tools $(PYTHON) -m bench $(BENCH_ARGUMENTS)

bench-scaling: $(BUILD)/popdyn $(BUILD)/bench/messages
	@PYTHONPATH=tools $(PYTHON) -m bench --scaling $(BENCH_ARGUMENTS)

bench-peers: $(BUILD)/popdyn $(BASELINES) $(PEERS)/installed
	@PYTHONPATH=tools $(PEERS)/bin/python -m bench --peers $(BENCH_ARGUMENTS)

$(PEERS)/installed: bench/peers.txt
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --requirement $<
	touch $@

define baseline_rule
$$(BUILD)/bench/$(1)/%: bench/baselines/%.c $$(wildcard bench/baselines/*.h) bench/bench.mk
	@mkdir -p $$(@D)
	@$$(BASELINE_$(1)) $$(BASELINE_FLAGS) $$(FFTW_CFLAGS) -o $$@ $$< $$(LDFLAGS) \
		$$(filter-out -lfftw3_mpi,$$(FFTW_LIBS)) -lm
endef
$(foreach way,$(BASELINE_BUILDS),$(eval $(call baseline_rule,$(way))))

$(BUILD)/bench/messages: bench/messages.c bench/baselines/baseline.h
	@mkdir -p $(@D)
	$(MPICC) -std=gnu11 -O2 -Wall -Wextra -o $@ $<
