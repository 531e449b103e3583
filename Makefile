PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

# No test may reach AWS: clients get dummy credentials and a loopback endpoint.
OFFLINE := AWS_ACCESS_KEY_ID=testing AWS_SECRET_ACCESS_KEY=testing AWS_DEFAULT_REGION=us-east-1 \
	AWS_ENDPOINT_URL=http://127.0.0.1:9 AWS_EC2_METADATA_DISABLED=true OPENBLAS_NUM_THREADS=1

.PHONY: atlas install demo browser test test-all pytest lint schemas versions pins bench bundle check-bundles deploy check-stack

install: $(READY)

$(READY): pyproject.toml requirements-dev.txt
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/pip install --quiet uv; }
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements-dev.txt -e .
	touch $@

demo: $(READY)
	$(BIN)/aftercast demo --serve

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(OFFLINE) $(BIN)/cfn-lint template.yaml
	$(BIN)/python -m infra.schemas --check

# The page is tested in Chromium, found on PATH or named by AFTERCAST_BROWSER.
browser: $(READY)
	@$(BIN)/python -m tests.web.chromium

# Many tests start the command, which is slow without bytecode. Each of the two workers has one core, and the
# other checks, which often wait for a download, run beside them.
test: $(READY)
	$(BIN)/python -m compileall -q -j 2 shared functions infra
	$(MAKE) -j 4 browser lint check-bundles pytest

test-all:
	$(MAKE) test MARKS=

MARKS ?= not thorough
# The tests write a great many small files, so they use a disk in memory if it has 4 GB free.
IN_MEMORY = $(shell grep -qs '/dev/shm .*noexec' /proc/mounts || df -Pk /dev/shm 2>/dev/null | awk 'NR == 2 && $$4 > 4000000 { print "PYTEST_DEBUG_TEMPROOT=/dev/shm" }')

pytest: $(READY)
	$(OFFLINE) $(IN_MEMORY) POLARS_MAX_THREADS=1 $(BIN)/pytest -m "$(MARKS)" -q -n 2 --dist worksteal --durations 20

check-bundles: $(READY)
	$(BIN)/python -m infra.bundle --check

bundle: $(READY)
	$(BIN)/python -m infra.bundle

# These two use your own AWS credentials and region.
STACK ?= aftercast

deploy: $(READY)
	$(BIN)/python -m infra.deploy --stack $(STACK) $(PARAMETERS)

check-stack: $(READY)
	$(BIN)/python -m infra.deploy --stack $(STACK) --check-only

atlas: $(READY)
	$(BIN)/python -m infra.atlas

schemas: $(READY)
	$(BIN)/python -m infra.schemas

versions: $(READY)
	$(BIN)/python -m tests.versions

pins:
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--all-extras --group dev pyproject.toml -o requirements-dev.txt

bench: $(READY)
	$(BIN)/python -m compileall -q shared functions
	$(OFFLINE) $(BIN)/python -m tests.benchmarks $(ONLY)
