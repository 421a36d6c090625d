# Each target installs what it needs into a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

export PATH := $(BIN):$(PATH)
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST

.PHONY: demo demo-indoor test test-all compile lint bench accuracy endurance clean

demo: $(VENV)/.installed
	$(BIN)/vehicle-calibration demo

demo-indoor: $(VENV)/.installed
	$(BIN)/vehicle-calibration demo --indoor

# Three workers even on two cores: the tests of the nodes often wait.
test: QUICK := --quick
test test-all: $(VENV)/.with-test
	$(MAKE) --no-print-directory -j 2 lint compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 3 --dist worksteal $(QUICK)

# The tests start many processes, and each would compile the kernels and the modules anew.
compile: $(VENV)/.with-test
	$(BIN)/python test/warm_up.py
	$(BIN)/pytest --collect-only >/dev/null || true  # the run itself reports errors

lint: $(VENV)/.with-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

bench: $(VENV)/.with-bench
	$(BIN)/python -m benchmarks speed

endurance: $(VENV)/.installed
	$(BIN)/python -m benchmarks endurance

accuracy: $(VENV)/.installed
	$(BIN)/python -m benchmarks accuracy

clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/.with-bench: EXTRAS := bench,lidar,logs
$(VENV)/.with-test: EXTRAS := test,dev,bench,lidar,logs
# Python then compiles only what the tests use, and keeps that.
$(VENV)/.with-test: PIP += --no-compile
unexport PYTHONDONTWRITEBYTECODE

# A sourced ROS brings its own rclpy, and the wheels must never be installed over it.
$(VENV)/.installed $(VENV)/.with-bench $(VENV)/.with-test: setup.py
	$(PYTHON) -m venv $(if $(ROS_DISTRO),--system-site-packages) $(VENV)
	@echo 'Installing into $(VENV); this takes a minute or two, once.'
	$(if $(ROS_DISTRO),,$(PIP) -e '.[ros$(EXTRAS:%=,%)]' ||) $(PIP) -e '.$(EXTRAS:%=[%])'
	@$(BIN)/python -c 'import rclpy' 2>/dev/null || echo 'No rclpy for this computer; going on without ROS.'
	@touch $@ $(VENV)/.installed
