BIN := .venv/bin
PBOUSS_LAUNCHER ?= mpiexec
MPIEXEC := $(PBOUSS_LAUNCHER) -n 2
SIDE_BY_SIDE := -n auto --maxprocesses 4 --dist worksteal
PARALLEL_TESTS := -m "not long" tests/test_under_mpi.py tests/runner tests/meshing/test_partitioned.py \
	tests/partition/test_sizes.py tests/output tests/observers

# Open MPI refuses by default to start as root, or with more ranks than cores.
export OMPI_ALLOW_RUN_AS_ROOT := 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM := 1
export OMPI_MCA_rmaps_base_oversubscribe := 1
export PRTE_MCA_rmaps_default_mapping_policy := :oversubscribe

.PHONY: setup demo test test-long test-tools lint benchmark validate docs test-install test-current-stack test-mpich

setup: .venv/ready

.venv/ready: setup.cfg scripts/setup scripts/put-checkout-first
	@scripts/setup
	@touch $@

demo: setup
	$(MPIEXEC) $(BIN)/pbouss run cylinder -o results/demo --overwrite
	$(BIN)/pbouss plot results/demo
	@echo "The results are in results/demo. Open results/demo/fields.xdmf in ParaView."

# Without root, the tests that need these are skipped, and say so.
test-tools:
	@scripts/debian-install python3-paraview xvfb xauth libgl1-mesa-dri \
		slurmctld slurmd slurm-client munge libpmix-dev iproute2 gcc libc6-dev libopenmpi-dev \
		chromium gdal-bin python3-qgis || true

test: setup test-tools
	$(BIN)/python -m pytest $(SIDE_BY_SIDE) -m "not long"

test-long: setup test-tools
	$(BIN)/python -m pytest $(SIDE_BY_SIDE) -m long

# PARTS picks some of the benchmarks. The part "revision" compares with REVISION, by default HEAD.
benchmark: setup test-tools
	@scripts/debian-install python3-dolfinx python3-dolfinx-real freefem++ libfreefem++ libopenmpi-dev
	LAB=$(LAB) REVISION="$(REVISION)" $(BIN)/python -m pbouss.jobs.benchmarks $(PARTS)

# The paper at full resolution, every convergence study, the storms, and the tanks in LAB.
LAB ?= ../shared/lab
validate: setup
	$(MPIEXEC) $(BIN)/pbouss verify
	$(MPIEXEC) $(BIN)/pbouss reproduce
	$(MPIEXEC) $(BIN)/python -m pbouss.jobs.validation $(LAB) results/tanks

docs: setup
	$(BIN)/python -m pbouss.case.reference > docs/case.md

test-install: setup
	scripts/test-install

# Builds the newest PETSc, petsc4py and h5py from source, which takes a quarter of an hour.
test-current-stack: test-tools
	scripts/build-current-stack
	.venv-current/bin/python -m pytest $(SIDE_BY_SIDE)

# The tests that start several ranks, again under MPICH. Building its stack takes ten minutes.
test-mpich: setup test-tools
	test -e .venv-mpich/ready || { scripts/build-mpich-stack && touch .venv-mpich/ready; }
	PBOUSS_LAUNCHER=mpiexec.mpich LD_PRELOAD="$(CURDIR)/.venv-mpich/yielding.so" \
		.venv-mpich/bin/python -m pytest $(PARALLEL_TESTS)

# mypy and import-linter need the packages laid out as they are installed.
lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -rs "$(CURDIR)/pbouss" build/typed/pbouss
	cp -rs "$(CURDIR)/partition" "$(CURDIR)/postproc" "$(CURDIR)/jobs" build/typed/pbouss/
	cd build/typed && ../../$(BIN)/mypy --config-file ../../pyproject.toml pbouss
	cd build/typed && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache
