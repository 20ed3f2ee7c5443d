# Benchmarks: see docs/performance.md. BENCH names the cases to run, for example BENCH=lattice.

BASELINES := $(patsubst bench/baselines/%.c,$(BUILD)/bench/%,$(wildcard bench/baselines/*.c))
BENCH_ARGUMENTS = --build $(BUILD) $(BENCH)
PEERS = $(BUILD)/peers

.PHONY: bench bench-peers bench-scaling baselines

baselines: $(BASELINES)

bench: $(BUILD)/popdyn $(BASELINES)
	PYTHONPATH=tools $(PYTHON) -m bench $(BENCH_ARGUMENTS)

bench-scaling: $(BUILD)/popdyn $(BUILD)/bench/messages
	PYTHONPATH=tools $(PYTHON) -m bench --scaling $(BENCH_ARGUMENTS)

bench-peers: $(BUILD)/popdyn $(BASELINES) $(PEERS)/installed
	PYTHONPATH=tools $(PEERS)/bin/python -m bench --peers $(BENCH_ARGUMENTS)

$(PEERS)/installed: bench/peers.txt
	python3 -m venv $(PEERS)
	$(PEERS)/bin/pip install --quiet --requirement $<
	touch $@

$(BUILD)/bench/%: bench/baselines/%.c bench/baselines/baseline.h
	@mkdir -p $(@D)
	$(CC) -std=gnu11 -O3 -march=native -Wall -Wextra -o $@ $< -lm

$(BUILD)/bench/messages: bench/messages.c bench/baselines/baseline.h
	@mkdir -p $(@D)
	$(MPICC) -std=gnu11 -O2 -Wall -Wextra -o $@ $<
