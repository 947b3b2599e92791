# `make bench BENCH='--help'` lists the parts and options.
.PHONY: bench
bench: all
	@$(PYTHON) -B bench/bench.py --build $(BUILD) $(BENCH)
