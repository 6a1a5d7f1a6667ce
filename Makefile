# `run`, `test` and `lint` use the source as it is, in .venv. `bench` and `test-compiled` use what
# `pip install .` gives a user, in .venv-compiled.

PYTHON ?= python3
PIP := -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
UV_PIP := .venv/bin/uv pip install --quiet --python .venv-lowest
PYTEST := -m pytest --numprocesses 4
BENCHMARKS ?= race crowd quoting listing mass_cancel commands scaling restart subscribers endurance
PACKAGES := config engine gateway marketdata miaxsim miaxwire
LOWEST := tests/config tests/miaxsim/test_access.py tests/miaxsim/test_cli.py \
	$(addprefix tests/miaxsim/api/test_,connections.py metrics.py routes.py) \
	tests/miaxsim/files/test_readers.py tests/miaxsim/load/test_figures.py tests/miaxsim/logs/test_capture.py

.PHONY: run test lint bench test-compiled test-lowest

run: .venv/installed
	.venv/bin/miaxsim serve --data-root .data $(ARGS)

test: .venv/installed-dev
	.venv/bin/python $(PYTEST) $(ARGS)

lint: .venv/installed-dev
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv-compiled/installed
	for name in $(BENCHMARKS); do .venv-compiled/bin/python -P -m benchmarks.$$name $(ARGS) || exit; done

test-compiled: .venv-compiled/installed
	.venv-compiled/bin/python -P $(PYTEST) --override-ini pythonpath= $(ARGS)

# The lowest versions that pyproject.toml allows. Our own tests need a newer pytest than the fixture.
test-lowest: .venv/installed-dev
	.venv/bin/uv venv --quiet --clear --python .venv/bin/python .venv-lowest
	$(UV_PIP) --resolution lowest-direct --editable '.[pytest]'
	.venv-lowest/bin/pytest --quiet -c /dev/null --rootdir . examples/test_my_client.py
	$(UV_PIP) $(shell grep -E '^(hypothesis|pytest|pytest-asyncio|pytest-timeout)==' constraints.txt)
	.venv-lowest/bin/pytest --quiet $(or $(ARGS),$(LOWEST))

.venv/bin/python .venv-compiled/bin/python:
	@$(PYTHON) -c 'import sys; sys.exit("miaxsim needs Python 3.11 or later: give one with PYTHON=" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(@:/bin/python=)

.venv/installed: pyproject.toml constraints.txt | .venv/bin/python
	.venv/bin/python $(PIP) --editable .
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | .venv/bin/python
	.venv/bin/python $(PIP) --editable '.[dev]'
	@touch $@ .venv/installed

# The .pth file puts this folder last on the path: it supplies the tests and benchmarks, and the
# installed packages win over their source.
.venv-compiled/installed: pyproject.toml constraints.txt setup.py $(shell find native $(PACKAGES) -type f -not -name '*.pyc') | .venv-compiled/bin/python
	@echo "Compiling takes three or four minutes."
	rm -rf build
	.venv-compiled/bin/python $(PIP) '.[dev]'
	pwd > "$$(.venv-compiled/bin/python -c 'import site; print(site.getsitepackages()[0])')/checkout.pth"
	.venv-compiled/bin/python -P -c 'from miaxsim.cli.build import what_is_on as on; assert all(on().values()), on()'
	@touch $@
