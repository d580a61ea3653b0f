PYTHON ?= python3
BIN := .venv/bin
# The oldest DuckDB that may read an index, and the oldest that seeddb runs on.
OLD_DUCKDB := 1.4.0 $(shell sed -n 's/.*"duckdb>=\(.*\)".*/\1/p' pyproject.toml)

.PHONY: demo test test-all lint check-install

demo: .venv/installed
	mkdir -p demo
	$(BIN)/seeddb index demo/mammals.seeddb examples/human.fa.gz examples/mouse.fa.gz
	$(BIN)/seeddb query demo/mammals.seeddb human mouse --save human-mouse --replace -o demo/human-mouse.paf
	$(BIN)/seeddb sql demo/mammals.seeddb examples/cookbook/best_tiles.sql
	$(BIN)/seeddb index demo/outbreak.seeddb examples/outbreak
	$(BIN)/seeddb align demo/outbreak.seeddb reference -o demo/variants.vcf
	$(BIN)/seeddb view demo/outbreak.seeddb reference --core 1 --snps -o demo/core.fa
	$(BIN)/seeddb view demo/outbreak.seeddb reference --format distances
	$(BIN)/seeddb view demo/outbreak.seeddb reference --format effects -o demo/effects.tsv
	$(BIN)/seeddb sql demo/outbreak.seeddb examples/cookbook/gene_presence.sql --set run=reference

test: .venv/installed-dev
	$(BIN)/python -m compileall -q seeddb
	$(BIN)/seeddb compile
	$(BIN)/pytest -q -n auto --dist loadfile -m 'not slow'

test-all: test $(OLD_DUCKDB:%=.venv/duckdb-%)
	$(BIN)/pytest -q -n auto -m slow

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno fmt --check

check-install: .venv/installed-dev
	PYTHON=$(BIN)/python .ci/check-install

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q -e '.[cluster,dev]'
	touch $@

.venv/duckdb-%: | .venv/installed
	$(BIN)/pip install -q --no-compile --no-deps --target $@ duckdb==$*
