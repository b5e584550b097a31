# This has not been run on GitHub yet: see CONTRIBUTING.md.
name: test

on: [push, pull_request]

permissions:
  contents: read

jobs:
  ubuntu:
    strategy:
      fail-fast: false
      matrix:
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      # The tests of a full disk mount a small one in a user namespace.
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      # The set-up installs the LLVM that fits rustc, and Ubuntu 24.04 has LLVM 19 for this one.
      - run: rustup default 1.85
      - run: npm test

  # The whole suite needs Linux's tools, such as strace and qemu-user, so macOS gets the quick tier and the demo.
  macos:
    runs-on: macos-15
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: brew install llvm@19 lld@19 shellcheck
      - run: printf '%s\n' "$(brew --prefix llvm@19)/bin" "$(brew --prefix lld@19)/bin" >>"$GITHUB_PATH"
      - run: npm run demo
      - run: npm run check
