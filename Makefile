# Each target sets up what it needs in $(VENV). For another Python: make test PYTHON=python3.13 VENV=.venv313
PYTHON ?= python3
VENV ?= .venv
CORES ?= auto
BIN = $(VENV)/bin
LOWEST = import tomllib; print(*(need.replace(">=", "==") for need in tomllib.load(open("pyproject.toml", "rb"))["project"]["dependencies"]))

.PHONY: run test sweep test-lowest bench lint qt

run: qt
	$(BIN)/siteshade $(ARGS)

test: $(VENV)/has-tools qt
	QT_QPA_PLATFORM=offscreen $(BIN)/python -m pytest --numprocesses=$(CORES) --maxprocesses=8 --dist=worksteal $(ARGS)

# The seeded tests, on ten times as many maps.
sweep:
	SITESHADE_SWEEP=10 $(MAKE) test

# The same tests, in an environment of their own, with each library at the lowest version that pyproject.toml allows.
test-lowest:
	$(MAKE) test VENV=$(VENV)-lowest PINS="$$($(PYTHON) -c '$(LOWEST)')"

bench: $(VENV)/has-tools qt
	$(BIN)/python -m benchmarks $(ARGS)

lint: $(VENV)/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Only root can install Qt's system libraries. Anyone else is told the command by the app.
qt: $(VENV)/has-app
	@missing=$$($(BIN)/python -m siteshade_app.startup) || exit; \
	if [ -n "$$missing" ] && [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null; then \
		apt-get update -qq; \
		DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends $$missing; \
	fi

$(VENV)/has-app: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Siteshade needs Python 3.11 or later. Set PYTHON.")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --disable-pip-version-check --editable . $(PINS)
	@touch $@

$(VENV)/has-tools: $(VENV)/has-app
	$(BIN)/python -m pip install --disable-pip-version-check --quiet --editable '.[dev]' $(PINS)
	@touch $@
