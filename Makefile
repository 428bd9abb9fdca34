# Needs only Python 3.11 or later. Every target installs what it needs into .venv/.

VENV ?= .venv
STUDY ?= quick
# The extras that `make dev` installs. With `dev,rivals` the tests of the optional libraries run too.
EXTRAS ?= dev
PYTEST_FLAGS ?= -n auto --maxprocesses 4 --dist worksteal

BIN := $(VENV)/bin
RECENT := import sys; sys.exit(sys.version_info < (3, 11))
PYTHON ?= $(shell for name in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(RECENT)' 2>/dev/null && echo $$name && break; done)

# Install again when the requirements change or the checkout moves.
INSTALLED := $(VENV)/.installed-$(shell (pwd; cat pyproject.toml constraints.txt) | cksum | cut -d' ' -f1)

# uv installs in seconds. pip takes over where uv cannot, as with an index that only pip's settings name.
define install
	@echo "Installing regbench into $(VENV)/"
	@rm -f $(VENV)/.installed-*
	@uv=$$(PATH="$(BIN):$$PATH" command -v uv) || { $(BIN)/python -m pip install --quiet uv; uv=$(BIN)/uv; }; \
	"$$uv" pip install --quiet --python $(BIN)/python --compile-bytecode -c constraints.txt -e '$(1)' \
	|| $(BIN)/python -m pip install -c constraints.txt -e '$(1)'
	@touch $(INSTALLED) $@
endef

.PHONY: run install dev test lint docs gallery bench constraints

run: install
	$(BIN)/regbench run '$(STUDY)'

install: $(INSTALLED)

dev: $(INSTALLED)-$(EXTRAS)

test: dev
	$(BIN)/python -m pytest $(PYTEST_FLAGS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy regbench methods problems analysis
	@rm -rf $(VENV)/layers && mkdir $(VENV)/layers && cp -R regbench $(VENV)/layers/
	@cp -R methods problems analysis $(VENV)/layers/regbench/
	cd $(VENV)/layers && ../bin/lint-imports --no-cache --config "$(CURDIR)/.ci/layers.toml"

# Fails on a broken link or anchor. Open build/site/index.html.
docs: dev
	$(BIN)/python -m mkdocs build

# Draws the gallery's pictures again. It needs EXTRAS=dev,pygimli.
gallery: dev
	mkdir -p build/gallery
	cd build/gallery && for script in ../../examples/gallery/*.py; do "$(abspath $(BIN))/python" $$script || exit; done
	cp build/gallery/*.png docs/pictures/

bench: dev
	$(BIN)/python -m benchmarks

# Pins what pyproject.toml has gained and keeps the other pins. Delete their lines to upgrade them.
constraints: install
	PATH="$(BIN):$$PATH" uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--quiet --no-header --no-annotate --output-file constraints.txt

$(INSTALLED): | $(BIN)/python
	$(call install,.)

$(INSTALLED)-$(EXTRAS): | $(BIN)/python
	$(call install,.[$(EXTRAS)])

$(BIN)/python:
	@python='$(PYTHON)'; "$${python:-false}" -c '$(RECENT)' 2>/dev/null || { \
		echo "regbench needs Python 3.11 or later, but found: $$("$${python:-python3}" --version 2>&1)." >&2; \
		echo "Install a newer one, or name it: make PYTHON=/path/to/python3.11 $(MAKECMDGOALS)" >&2; exit 1; }
	@'$(PYTHON)' -m venv $(VENV) || { rm -f $@; \
		echo "Could not make $(VENV)/. On Debian and Ubuntu, install the package python3-venv." >&2; exit 1; }
