# make demo    fuse a short simulated flight and print the error against truth
# make test    run every test; PYTEST_ARGS="-k replay" goes to pytest
# make test-matrix   the same on the oldest and the newest versions; needs python3.10 and python3.13
# make score   score the real recordings in ../shared; SCORE_ARGS="--help" lists the options
# make lint    run ruff and mypy
# make setup   only build the environment, with the development tools

VENV ?= .venv
PYTHON ?= python3
# kilted or jazzy. Unused when a ROS installation is sourced.
WHEELS ?= kilted
FLOOR_PYTHON ?= python3.10
NEWEST_PYTHON ?= python3.13
# Three workers even on two cores, since the live tests mostly wait. Each keeps a run of neighbouring tests.
PYTEST_ARGS ?= -n 3 --dist worksteal

SET_UP = $(PYTHON) tools/set_up.py --venv "$(VENV)" --wheels "$(WHEELS)"

# Keep DDS on this machine. Iron replaced Humble's variable, and later releases warn about it.
ifeq ($(ROS_DISTRO),humble)
export ROS_LOCALHOST_ONLY := 1
else
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
endif

.PHONY: demo test test-matrix score lint setup

demo:
	@$(SET_UP)
	@"$(VENV)/bin/python" -m attitude_fusion demo

test: setup
	"$(VENV)/bin/python" -m pytest test $(PYTEST_ARGS)

test-matrix:
	ATTITUDE_FUSION_COMPILE=1 PIP_CONSTRAINT="$(CURDIR)/tools/requirements/floor.txt" \
		$(MAKE) test VENV=.venv-floor PYTHON=$(FLOOR_PYTHON) WHEELS=jazzy
	ATTITUDE_FUSION_COMPILE=1 $(MAKE) test VENV=.venv-newest PYTHON=$(NEWEST_PYTHON) WHEELS=kilted

score: setup
	@"$(VENV)/bin/python" benchmarks/score.py $(SCORE_ARGS)

lint: setup
	"$(VENV)/bin/ruff" check .
	"$(VENV)/bin/ruff" format --check .
	"$(VENV)/bin/mypy" attitude_fusion

setup:
	@$(SET_UP) --dev
