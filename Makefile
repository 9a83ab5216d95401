# Each target sets up all that it needs: .venv here, and Debian's programs in ~/.cache/shirei.

PYTHON ?= python3
WORKERS ?= 4
BIN := .venv/bin
PYTEST := $(BIN)/python -m pytest --dist loadgroup --no-loadscope-reorder
# Debian 11 has Asterisk 16.28, the oldest that Shirei accepts.
ON_16 := SHIREI_DEBIAN_SUITE=bullseye
CALLS_AND_PAGES := -m asterisk tests/calls tests/paging tests/dialplan tests/drill/test_silent.py

.PHONY: demo check test test-quick test-16 lint drill bench compiled

demo: .venv/installed compiled
	@$(BIN)/shirei demo $(ARGS)

# Lint and the quick tests run side by side, and each prints its output when it ends.
check: .venv/installed-dev
	@$(MAKE) --no-print-directory --jobs=2 --keep-going --output-sync=target lint test-quick

# Every test that needs neither Asterisk nor a browser. These mostly compute, so fewer run at once.
test-quick: WORKERS = 3
test-quick: .venv/installed-dev compiled
	@$(BIN)/python -m tests.support.tools --quick
	env -u PYTHONDONTWRITEBYTECODE $(PYTEST) -n $(WORKERS) -m 'not asterisk and not browser' $(ARGS)

# Every test, and then those of calls and pages again on Asterisk 16. With ARGS, only the first.
# The tests mostly wait for sound to play, so several files run at once.
test: .venv/installed-dev compiled
	@$(BIN)/python -m tests.support.tools
	$(PYTEST) -n $(WORKERS) $(ARGS)
ifeq ($(ARGS),)
	@$(MAKE) --no-print-directory test-16 ARGS='$(CALLS_AND_PAGES)'
endif

test-16: .venv/installed-dev compiled
	@$(ON_16) $(BIN)/python -m tests.support.tools
	$(ON_16) $(PYTEST) -n $(WORKERS) $(ARGS)

lint: .venv/installed-dev node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent lint

node_modules/.package-lock.json: package-lock.json
	@command -v npm >/dev/null || { echo "Install Node.js 20 or later, with npm" >&2; exit 1; }
	npm ci --no-audit --no-fund

drill: .venv/installed-dev
	@$(BIN)/python -m tests.drill $(ARGS)

bench: .venv/installed-dev compiled
	@$(BIN)/python -m bench $(ARGS)

# Where Python is told to write no bytecode, each of the many starts would compile Shirei anew.
compiled: | $(BIN)/pip
	@$(BIN)/python -m compileall -q shirei

$(BIN)/pip:
	@$(PYTHON) -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
		echo "Install Python 3.11 or later with venv (on Debian: apt install python3-venv)," >&2; \
		echo "or name one: make PYTHON=python3.12" >&2; exit 1; }
	@echo "Making .venv" >&2
	@$(PYTHON) -m venv .venv

# pip's own output is too long to follow, so only its steps and errors are shown.
define install
	@echo "Installing Shirei's packages into .venv, once; the voice is a large download" >&2
	@rm -f $@
	@{ $(BIN)/pip install --disable-pip-version-check -e '$(1)' 2>&1 && touch $@; } \
		| tee .venv/pip.log | sed -un 's/^\(Collecting [^ <>=!~]*\|Installing collected\).*/  \1/p' >&2
	@test -f $@ || { tail -n 20 .venv/pip.log >&2; exit 1; }
endef

.venv/installed: pyproject.toml package-lock.json | $(BIN)/pip
	$(call install,.)

.venv/installed-dev: pyproject.toml package-lock.json | $(BIN)/pip
	$(call install,.[dev])
	@touch .venv/installed
