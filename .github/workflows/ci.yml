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
        python: ["3.11", "3.12", "3.13", "3.14"]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # a test runs the benchmarks' set-up on the first release
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: make ci
      - run: make test-install

  # These two have not been run yet.
  elsewhere:
    strategy:
      fail-fast: false
      matrix:
        system: [macos-latest, windows-latest]
    runs-on: ${{ matrix.system }}
    env:
      PYTHONUTF8: "1"  # the tests read the pages without naming an encoding
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # a test runs the benchmarks' set-up on the first release
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install -c constraints.txt -e ".[dev,cluster,files,peers]"
      - run: python -m pytest -m "not install" -n 2 --dist loadfile

  lowest:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0  # a test runs the benchmarks' set-up on the first release
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: make test-lowest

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
    permissions:
      contents: write  # for the branch asv-results
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: bash .ci/history
        env:
          GIT_AUTHOR_NAME: github-actions
          GIT_AUTHOR_EMAIL: github-actions@users.noreply.github.com
          GIT_COMMITTER_NAME: github-actions
          GIT_COMMITTER_EMAIL: github-actions@users.noreply.github.com
      - uses: actions/upload-artifact@v4
        with:
          name: asv-site
          include-hidden-files: true
          retention-days: 90
          path: .asv/html
