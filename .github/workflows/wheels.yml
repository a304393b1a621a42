# Builds wheels, so that a laptop needs no compiler, and plans with each. They are kept as the run's
# artifacts, and published nowhere. This workflow is untried until it has run on GitHub, and so is
# everything on Windows, macOS and ARM.
name: Wheels

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-2022, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v6

      - uses: pypa/cibuildwheel@v4.2.0
        env:
          CIBW_BUILD: cp310-* cp311-* cp312-* cp313-*
          CIBW_SKIP: "*-musllinux_*"
          CIBW_ARCHS: auto64
          CIBW_TEST_EXTRAS: report
          CIBW_TEST_COMMAND: python {project}/tools/try_install.py

      - uses: actions/upload-artifact@v6
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl
