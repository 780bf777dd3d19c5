# `make demo` and `make test` need only Python 3.11 or later; they install the rest into .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint plain-kernels path-kernels system-chromium benchmark experiments

demo: .venv/product
	$(BIN)/probmatch demo

# Where Python is told to keep no bytecode, each process that the tests start would otherwise compile the source.
test: .venv/tools .venv/chromium
	@$(BIN)/python -m compileall -q plugin
	$(BIN)/python -m pytest --numprocesses 2

# For the inner loop: no Neo4j, no browser, and under a minute. tests/quick.py says how the tests are chosen.
quick: .venv/tools
	@$(BIN)/python -m compileall -q plugin
	$(BIN)/python -m pytest --numprocesses 2 --quick

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# The tests would compile these themselves. They need none of the tools, so they can be made while those are installed.
# Numba makes millions of objects, which Python need not search for garbage so often.
WARM_UP := import gc; gc.set_threshold(100_000); from probmatch.engine.running import warm_up

plain-kernels: .venv/product
	$(BIN)/python -c '$(WARM_UP); warm_up.for_questions_without_paths()'

path-kernels: .venv/product
	$(BIN)/python -c '$(WARM_UP); warm_up.for_questions_with_paths()'

benchmark: .venv/tools
	$(BIN)/python -m benchmarks.speed

experiments: .venv/tools
	$(BIN)/python -m benchmarks.experiments

.venv/product: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/tools: .venv/product
	$(BIN)/python -m pip install --quiet --editable '.[test,lint]'
	@touch $@

# Some tests drive a browser. They take a Chromium from the PATH, else the system's package, else Playwright's own.
FIND_CHROMIUM := command -v chromium || command -v chromium-browser || command -v google-chrome

.venv/chromium: .venv/tools | system-chromium
	@$(FIND_CHROMIUM) || $(BIN)/playwright install chromium
	@touch $@

# It needs no Python, so it can be installed while the rest is.
system-chromium:
	@($(FIND_CHROMIUM) || { [ "$$(id -u)" = 0 ] && apt-get update -qq && apt-get install -y -qq chromium; } || true) >/dev/null
