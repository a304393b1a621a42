#!/usr/bin/env bash
# Build and test with the oldest Python and libraries that setup.py and pyproject.toml allow.
# usage: tools/check_lowest.sh [PYTEST ARG...]
# It needs uv, and keeps its environment, which has no ROS, in .build/lowest/.
set -euo pipefail
cd "$(dirname "$0")/.."

place=$PWD/.build/lowest
uv venv --quiet --allow-existing --python "${PYTHON:-3.10}" "$place/venv"
export VIRTUAL_ENV=$place/venv PATH=$place/venv/bin:$PATH
unset PYTHONPATH # a sourced ROS was built for another Python

# A library's first releases may be older than this Python, and not compile for it.
compiled=contourpy,matplotlib,netcdf4,numpy,pillow,pyogrio,pyproj,pyyaml,rasterio,shapely,swiglpk
mapfile -t builders < <(sed -n 's/^requires = //p' pyproject.toml | grep -o '[a-z][^"]*')
UAV_PLANNER_SKIP_KERNEL=1 uv pip install --upgrade --resolution lowest-direct \
  --only-binary "$compiled" "${builders[@]}" 'gpxpy>=1.5' 'pytest>=7' -r setup.py --extra all -e .

python setup.py build_ext --inplace --build-temp "$place/temp" --build-lib "$place/lib" \
  -j "$(nproc)" >"$place/log" 2>&1 || { tail -n 40 "$place/log"; exit 1; }
exec pytest "$@"
