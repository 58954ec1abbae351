# This workflow has never been run. `.ci/run` is what each change has passed.
name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

env:
  RUSTUP_TOOLCHAIN: "1.95"

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --component clippy,rustfmt
      - run: cargo fmt --check
      - run: cargo clippy --locked --all-targets -- -D warnings
      - run: cargo test --locked --no-fail-fast

  archives:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - name: Install the cross compilers
        run: |
          rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal \
            --target x86_64-pc-windows-gnu,s390x-unknown-linux-gnu
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends \
            gcc-mingw-w64-x86-64 gcc-s390x-linux-gnu libc6-dev-s390x-cross qemu-user zip
      - name: Test the codecs on a big-endian system
        run: release/cargo-for s390x-unknown-linux-gnu test --locked --release --lib -- 'format::' 'dataset::' 'package::'
      - run: release/build dist
      - uses: actions/upload-artifact@v4
        with:
          name: archives
          path: dist

  # The zip is built on Linux, so this is its first run on Windows.
  windows-archive:
    needs: archives
    runs-on: windows-latest
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: archives
      - name: Run the main job
        shell: pwsh
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          Expand-Archive (Get-Item gimzip-*-windows-x86_64.zip) unpacked
          $env:Path = "$(Get-Item unpacked\gimzip-*);$env:Path"
          gimzip init demo
          Set-Location demo
          gimzip package.xml --root root --smpdir out --check --strict
          gimunzip out --store restored --strict
