# QGIS's bindings belong to the system's Python, not to another python3 earlier on the PATH.
SYSTEM_PYTHON ?= /usr/bin/python3
BIN := .venv/bin
SOURCE := __init__.py __main__.py api.py linear.py cli core plugin ui

.PHONY: demo test test-long test-install test-newer zip translations lint types layers docs bench sweep-crs system clean

demo: system
	$(SYSTEM_PYTHON) scripts/desktop.py scripts/demo.py build/demo --show

# The matrices are small, so the cores do more as workers than as BLAS threads. Many tests start a process, and without
# cached bytecode each would compile the plugin again.
test: .venv/ready
	PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 \
		--dist loadfile --no-loadscope-reorder

test-long: .venv/ready
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --maxprocesses 4 -m long
	MISCLOSURE_REFERENCE=$(CURDIR)/build/no-reference-data $(BIN)/python -m pytest -q -n auto --maxprocesses 4 \
		$$(grep -rlE --include='test_*.py' 'REFERENCE|needs_reference|reference_files' tests)

test-install: .venv/ready
	$(BIN)/python -m pytest -q -m install tests/packaging

test-newer:
	bash scripts/test-newer.sh

zip: .venv/ready
	$(BIN)/python scripts/make_zip.py

translations: .venv/ready
	$(BIN)/python scripts/translations.py

lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# Collecting garbage would take a quarter of mypy's time. Without that, a first run needs 1 GB.
types: build/types
	cd build/types && ../../$(BIN)/python -c 'import gc, mypy.main; gc.disable(); mypy.main.main()' \
		--config-file ../../pyproject.toml --cache-dir ../../.mypy_cache misclosure

layers: build/types
	cd build/types && ../../$(BIN)/lint-imports ../../pyproject.toml --no-cache

# Both take a package's name from its folder, and the checkout's folder may have any name.
.PHONY: build/types
build/types: .venv/ready
	rm -rf $@ && mkdir -p $@/misclosure && cp -r $(SOURCE) $@/misclosure

docs: .venv/ready
	$(BIN)/python scripts/field_reference.py
	$(BIN)/python scripts/flag_reference.py
	$(BIN)/python scripts/desktop.py scripts/screenshots.py docs/images

# GAMA names gama-local, unless that is on the PATH; NETWORKS are further GNU Gama files to run beside it.
bench: .venv/ready
	$(BIN)/python -m compileall -q $(SOURCE)
	$(BIN)/python benchmarks/whole_job.py --gama "$(GAMA)" $(NETWORKS)
	$(BIN)/python benchmarks/snooping.py
	$(BIN)/python benchmarks/mistakes.py
	$(BIN)/python scripts/desktop.py benchmarks/in_qgis.py build/bench --timeout 1200
	$(BIN)/python benchmarks/growth.py --million
	$(BIN)/python benchmarks/centring.py
	$(BIN)/python benchmarks/tolerance.py
	$(BIN)/python benchmarks/identifiability.py
	$(BIN)/python benchmarks/monitoring.py
	$(BIN)/python benchmarks/verdicts.py
	$(BIN)/python benchmarks/deformation_trial.py

sweep-crs: .venv/ready
	nice $(BIN)/python scripts/sweep_crs.py

system:
	@bash scripts/install-system.sh

.venv/ready: pyproject.toml | system
	$(SYSTEM_PYTHON) -m venv --system-site-packages .venv
	$(BIN)/pip install -q --no-compile -e '.[dev]'
	touch $@

clean:
	rm -rf build dist .venv *.egg-info
