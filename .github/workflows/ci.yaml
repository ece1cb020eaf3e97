name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  checks:
    name: Node ${{ matrix.node }}
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        node: ['20', current]
    # .ci/run installs Debian's packages. The check of the image runs buildah, which must be able to mount.
    container:
      image: buildpack-deps:bookworm
      options: --init --privileged
    env:
      TIDELINE_CACHE_DIR: /var/cache/tideline
    steps:
      - uses: actions/checkout@v5
        with:
          # The upgrade tests build an earlier release from the history.
          fetch-depth: 0
          persist-credentials: false
      - name: Let git read a checkout that another user owns
        run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      - uses: actions/setup-go@v6
        with:
          go-version: stable
          cache: false
      - name: Cache the servers' jars and the programs that are built from source
        uses: actions/cache@v4
        with:
          path: |
            ${{ env.TIDELINE_CACHE_DIR }}/bin
            ${{ env.TIDELINE_CACHE_DIR }}/jars
          key: tools-${{ hashFiles('tools/deploy/harness/programs.ts', 'tools/servers/*.ts') }}
      - run: .ci/run
