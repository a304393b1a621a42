#!/usr/bin/env bash
# Run the kernels' property tests on a build with bounds checks and AddressSanitizer.
# usage: ./run tools/check_kernels.sh [PYTEST ARG...]
set -euo pipefail
cd "$(dirname "$0")/.."

build=$(mktemp -d)
trap 'rm -rf "$build"' EXIT
export UAV_PLANNER_CHECK_KERNELS=1
python setup.py build --build-base "$build" --build-lib "$build/lib" -j "$(nproc)" \
  >"$build/log" 2>&1 || { tail -n 40 "$build/log"; exit 1; }

# Python itself is not built with the sanitizer, so its library has to be loaded first. C++'s is
# loaded with it, or the first exception in a C++ extension would abort.
checked() {
  LD_PRELOAD="$(cc -print-file-name=libasan.so) $(cc -print-file-name=libstdc++.so.6)" \
    ASAN_OPTIONS=detect_leaks=0 PYTHONPATH="$build/lib:test${PYTHONPATH:+:$PYTHONPATH}" python "$@"
}

# must_catch MESSAGE CODE: an overrun that goes unnoticed would make the tests below worthless.
must_catch() {
  checked -c "import numpy as np
from drawing import drawn
from uav_planner.solvers.cells.kernel import distances, ground
from uav_planner.solvers.cells.kernel.search.trials import GridSearch
problem = drawn('S 1', horizon=5)
flat = ground.Ground(problem)
past = np.array([len(flat.exits)], np.int32)
$2" >"$build/log" 2>&1 || true
  grep -q "$1" "$build/log" || { cat "$build/log"; echo "an overrun gave no $1"; exit 1; }
}
must_catch IndexError "distances.spread(flat.exits, flat.width, past.tolist(), 1, 1, 9)"
must_catch heap-buffer-overflow \
  "GridSearch(flat, [np.zeros((1, 2), int)], 0, 1, 1).lay_through([past])"

(($#)) || set -- test/solvers --ignore=test/solvers/{baselines,exact}
# A function that runs without the GIL cannot raise, so its IndexError is only an unraisable one.
# The sanitizer ends the process, so its report must not be captured.
checked -m pytest -q --capture=sys -W error::pytest.PytestUnraisableExceptionWarning "$@"
