PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-all lint check-install

demo: .venv/installed
	mkdir -p demo
	$(BIN)/seeddb index demo/mammals.seeddb examples/human.fa.gz examples/mouse.fa.gz
	$(BIN)/seeddb query demo/mammals.seeddb human mouse --save human-mouse --replace -o demo/human-mouse.paf
	$(BIN)/seeddb sql demo/mammals.seeddb examples/cookbook/best_tiles.sql

test: .venv/installed-dev
	$(BIN)/python -m compileall -q seeddb
	$(BIN)/seeddb compile
	$(BIN)/pytest -q -n auto --dist loadfile -m 'not slow'

test-all: test
	$(BIN)/pytest -q -n auto -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-install: .venv/installed-dev
	PYTHON=$(BIN)/python .ci/check-install

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q -e '.[cluster,dev]'
	touch $@
