# Run `make help` for the targets.
PYTHON ?= python3
BOARD ?= icebreaker
VENV := .venv
BIN := $(VENV)/bin
READY := $(VENV)/.installed
DLOCO := $(BIN)/dloco
PACKAGES := $(patsubst %/__init__.py,%,$(wildcard */__init__.py))

# $(call option,--flag,VARIABLE) passes a variable's words on, each quoted, if it is set.
quote = '$(subst ','\'',$1)'
option = $(if $($2),$1 $(foreach word,$($2),$(call quote,$(word))))
switch = $(if $(filter-out 0,$($2)),$1)
CODE = $(call option,-m,M) $(call option,-l,L) $(call option,--scheme,SCHEME)
CORE = $(CODE) $(call option,--arch,ARCH) $(call option,--rom,ROM)
SEVERAL = $(call option,--code,CODES)

.DEFAULT_GOAL := help
.PHONY: help install sim verilog synth program compare test test-icarus lint format \
	formal mutate soak bench performance figures clean

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' Makefile

install: $(READY) ## set up .venv (the other targets do this when they need to)

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("dloco needs Python 3.11 or newer: set PYTHON")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@

sim: $(READY) ## check the hardware against the model [M L SCHEME ARCH ROM SIM WAVES=1]
	@$(DLOCO) sim $(CORE) $(call option,--sim,SIM) $(call switch,--waves,WAVES)

verilog: $(READY) ## write both cores to build/verilog [M L SCHEME ARCH ROM CODES]
	@mkdir -p build/verilog
	@$(DLOCO) verilog encoder $(CORE) $(SEVERAL) -o build/verilog/dloco_encoder.v
	@$(DLOCO) verilog decoder $(CORE) $(SEVERAL) -o build/verilog/dloco_decoder.v

synth: $(READY) ## build a bitstream and report on it [BOARD M L SCHEME ARCH ROM CODES]
	@$(DLOCO) synth $(call option,--board,BOARD) $(CORE) $(SEVERAL)

program: $(READY) ## flash the bitstream that `make synth` built [BOARD]
	@$(DLOCO) program $(call option,--board,BOARD)

compare: $(READY) ## tabulate and plot area and speed [lists in M L SCHEME ARCH ROM CODES; PART PNR=1 BASELINE=1]
	@$(DLOCO) compare $(CORE) $(SEVERAL) $(call option,--part,PART) $(call option,--role,ROLE) \
		$(call switch,--pnr,PNR) $(call option,--seeds,SEEDS) $(call switch,--baseline,BASELINE)

test: $(READY) ## run the tests
	$(BIN)/pytest -n auto -m 'not icarus'

test-icarus: $(READY) ## run the tests that need Icarus Verilog on the PATH
	$(BIN)/pytest -n auto -m icarus

lint: $(READY) build/typing ## run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy $(addprefix -p dloco.,$(PACKAGES))

# mypy and editors cannot follow pyproject.toml's package mapping, but they can follow links.
build/typing:
	@mkdir -p $@/dloco
	@$(foreach package,$(PACKAGES),ln -s ../../../$(package) $@/dloco/$(package);)

format: $(READY) ## format the code
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

formal: $(READY) ## prove properties of the cores on small codes
	@$(DLOCO) formal

mutate: $(READY) ## put faults into the cores and count those the benches catch
	@$(DLOCO) mutate

soak: $(READY) ## run 10 million frames through each architecture [M L SCHEME ARCH ROM]
	@$(DLOCO) soak $(CORE)

bench: $(READY) ## time the software [PEER=path of the peer's binary]
	@$(BIN)/python benchmarks/software.py $(if $(PEER),--peer $(call quote,$(PEER)))

performance: $(READY) ## measure the cores again and rewrite docs/performance.md
	@$(BIN)/python benchmarks/hardware.py

figures: $(READY) ## draw the plots of docs/choosing.md again
	@$(BIN)/python benchmarks/figures.py

clean: ## remove all output
	rm -rf build
