roadweave_program(bench-simulator sim benchmark::benchmark_main TBB::tbb)
