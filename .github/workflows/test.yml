name: Test
on:
  push:
    branches: [main]
  pull_request:
permissions:
  contents: read
jobs:
  linux:
    strategy:
      fail-fast: false
      matrix:
        include:
          - runner: ubuntu-24.04
            parts: lint rust piglit windows
          - runner: ubuntu-24.04-arm
            parts: rust
    runs-on: ${{ matrix.runner }}
    # The list of piglit's expected results, and the names of the packages, are those of Debian 12.
    container: rust:1-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: scripts/test ${{ matrix.parts }}
  windows:
    runs-on: windows-2022
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: ci/github/test-on-windows
        shell: bash
  action:
    strategy:
      matrix:
        runner: [ubuntu-24.04, windows-2022]
    runs-on: ${{ matrix.runner }}
    steps:
      - uses: actions/checkout@v4
      - uses: ./
      - if: runner.os == 'Linux'
        run: python3 tests/drop_in/programs/headless.py libEGL.so.1 | grep 'FerroGL ('
