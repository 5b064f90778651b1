name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  build:
    strategy:
      matrix:
        include:
          - { name: x86-64, runner: ubuntu-24.04, option: "" }
          - { name: arm64, runner: ubuntu-24.04-arm, option: "" }
          - { name: windows, runner: windows-2022, option: --windows }
          - { name: source, runner: ubuntu-24.04, option: --source }
    runs-on: ${{ matrix.runner }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: ci/github/check-tag "$GITHUB_REF_NAME"
      - run: scripts/package ${{ matrix.option }}
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: target/packages
  draft:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          path: packages
          merge-multiple: true
      - run: gh release create --draft --generate-notes "$GITHUB_REF_NAME" packages/*
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
