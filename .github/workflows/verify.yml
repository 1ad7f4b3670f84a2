# What `.ci/run` on x86-64 Linux cannot cover: Miri, real ARM, macOS and Windows.
name: verify

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install
      - run: cargo xtask test
      - run: cargo xtask soak --minutes 2

  miri:
    strategy:
      fail-fast: false
      matrix:
        crate: [ringway-primitives, ringway-ring, ringway-unbounded, ringway-deque, ringway-channel]
    runs-on: ubuntu-latest
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install
      - run: rustup toolchain install nightly --component miri,rust-src
      - run: cargo xtask miri -p ${{ matrix.crate }}
