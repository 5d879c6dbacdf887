name: CI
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
        # The oldest supported Python, and the newest for which every dependency has wheels.
        python: ["3.11", "3.14"]
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: bash .ci/run

  # As an analyst would install it: with pip alone, and without make.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'macOS'
        run: brew install libomp
      - run: python -m pip install --constraint requirements.lock --editable ".[cluster,dev]"
      - run: fishens assess data/catch_with_index.csv --stocks data/stocks.csv
      - run: python -m pytest --numprocesses 2 --dist loadfile
        # For the tests' own files. The step above shows that fishens does without it.
        env:
          PYTHONUTF8: "1"
