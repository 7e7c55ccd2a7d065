name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python: ["3.11", "3.12", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make ci
      - run: make test-install

  perf-check:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # The gate adds its table to the job summary.
      - run: make perf-check BASE=${{ github.event.pull_request.base.sha }}

  history:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    concurrency: history
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - uses: actions/cache@v4
        with:
          path: .asv/results
          key: asv-results-${{ github.sha }}
          restore-keys: asv-results-
      - run: make bench-history RANGE='HEAD^!' MACHINE=github
      - uses: actions/upload-artifact@v4
        with:
          name: asv-results-and-site
          include-hidden-files: true
          retention-days: 90
          path: |
            .asv/results
            .asv/html
