# Every step that does any work is a ./run command, so that it can be tried on any Debian machine.
name: CI

on: [push, pull_request]

permissions:
  contents: read

env:
  LANG: C.UTF-8
  # The container's root does not own the checkout, and git would refuse to read it.
  GIT_CONFIG_COUNT: 1
  GIT_CONFIG_KEY_0: safe.directory
  GIT_CONFIG_VALUE_0: '*'

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {debian: bookworm, command: test}
          - {debian: trixie, command: test}
          - {debian: bookworm, command: lint}
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    container:
      # Debian with git, without which the checkout has no history.
      image: buildpack-deps:${{ matrix.debian }}-scm
      # The tests look for processes that are left over, so orphans must be reaped. Chromium needs the shared memory,
      # and for its sandbox the right to make namespaces.
      options: --init --shm-size=2g --cap-add=SYS_ADMIN --security-opt=seccomp=unconfined --security-opt=apparmor=unconfined
    steps:
      - uses: actions/checkout@v4
      # With CI=true the tests insist on the recordings from the vendor's emulator, which are not in the repository.
      - run: CI=false ./run ${{ matrix.command }}

  packages:
    if: github.ref_type == 'tag'
    needs: test
    strategy:
      fail-fast: false
      matrix:
        debian: [bookworm, trixie]
        architecture: [amd64, arm64, armhf]
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    container: buildpack-deps:${{ matrix.debian }}-scm
    steps:
      - uses: actions/checkout@v4
        with:
          # A package's version counts the commits.
          fetch-depth: 0
      - run: ./run deb ${{ matrix.architecture }}
      - uses: actions/upload-artifact@v4
        with:
          name: eved-${{ matrix.debian }}-${{ matrix.architecture }}
          path: build/deb*/*.deb
          if-no-files-found: error
