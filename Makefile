PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
READY := .venv/ready

.PHONY: demo test sweep portable lint types generate coverage bench notebooks oldest exports

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

$(READY): $(INSTALLED)
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: $(INSTALLED)
	$(BIN)/symcopula derive amh exponential exponential
	$(BIN)/symcopula eval amh exponential exponential theta=0.5 rate_x=2 rate_y=3 --digits 50
	$(BIN)/symcopula fit patil --copula gumbel_exponential --strength exponential --stress exponential

test: $(READY)
	$(BIN)/pytest --quiet --numprocesses 2

sweep: $(READY)
	$(BIN)/pytest --quiet --numprocesses 2 -m sweep

# The sweep exports some of the checked-in models, and this all of them.
exports: $(READY)
	EXPORT_EVERY_MODEL=1 $(BIN)/pytest --quiet --numprocesses 2 -m sweep tests/export

# What other machines lack or have: no long double and no compiler, an old code page, and clang.
portable: $(READY)
	TEST_WITHOUT_LONG_DOUBLE=1 CC=none $(BIN)/pytest --quiet --numprocesses 2 tests/numeric
	PYTHONIOENCODING=cp1252 TEST_IN_CP1252=1 $(BIN)/pytest --quiet --numprocesses 2 tests/cli \
		tests/audit/test_verify_command.py tests/study/test_simulate_command.py
	CC=clang $(BIN)/pytest --quiet --numprocesses 2 tests/numeric/test_compilers.py tests/numeric/test_large_batches.py \
		tests/numeric/test_special_functions.py

# The tests again, with every dependency at the least version that pyproject.toml allows.
oldest: .venv-oldest/ready
	.venv-oldest/bin/pytest --quiet --numprocesses 2

.venv-oldest/ready: pyproject.toml
	$(PYTHON) -m venv .venv-oldest
	sed -n 's/^    "\([a-z-]*\)>=\(.*\)",$$/\1==\2/p' pyproject.toml > .venv-oldest/least.txt
	.venv-oldest/bin/pip install --quiet --constraint .venv-oldest/least.txt --editable '.[dev]'
	touch $@

generate: $(READY)
	$(BIN)/symcopula generate

# `make notebooks SAVE=1` also stores the new outputs.
notebooks: $(READY)
	$(BIN)/python notebooks/execute.py $(if $(SAVE),--save)

# One table alone: make coverage ONLY=bounds
coverage: $(READY)
	$(BIN)/python -m benchmarks.coverage $(ONLY)

# One group alone: make bench ONLY=copulas
bench: $(READY)
	$(BIN)/pip install --quiet --editable '.[bench]'
	$(BIN)/python -m benchmarks $(ONLY)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy needs the folders in the shape in which they install.
types: $(READY)
	tree=$$(mktemp -d) && cp -r api $$tree/symcopula \
	&& cp -r audit cli codegen generated inference numeric symbolic $$tree/symcopula \
	&& cd $$tree && $(CURDIR)/$(BIN)/mypy --config-file $(CURDIR)/pyproject.toml \
		--cache-dir $(CURDIR)/.mypy_cache -p symcopula; status=$$?; rm -rf $$tree; exit $$status
