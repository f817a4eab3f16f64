#!/usr/bin/env bash
# Builds and checks the peers. A folder with a Cargo.toml is a Rust peer, one with a go.mod a Go
# peer, one with a requirements.txt a Python peer, and one with a package.json a web page.
#   peers.sh build FOLDER   leave its executable or virtual environment at target/peers/FOLDER,
#                           or its page at FOLDER/target/site
#   peers.sh release FOLDER build a Rust peer with optimisation, and print its executable
#   peers.sh lint           run the formatter, linter and type checker over all that is not Java
set -euo pipefail
shopt -s nullglob
cd "$(dirname "${BASH_SOURCE[0]}")"

# One folder outside the checkout, so that peers and clones share what they have compiled.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/caryatid-interop
export CARGO_TARGET_DIR=$cache/cargo
export CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0
export PATH=$PATH:$HOME/.cargo/bin

# One at a time, so that lint can run beside the Maven build whose tests build peers.
mkdir -p "$cache"
exec 9>"$cache/lock"
! command -v flock >/dev/null || flock 9

# need WHAT COMMAND...
need() {
  if ! "${@:2}" >/dev/null 2>&1; then
    echo "caryatid: the interoperation tests need $1." >&2
    exit 1
  fi
}

prepare_rust() {
  need "Rust: install rustup, then run 'rustup default stable'" cargo --version
  need "a C compiler: apt-get install build-essential" cc --version
  need "protoc: apt-get install protobuf-compiler" protoc --version
  [ ! -x "$1/prepare.sh" ] || "$1/prepare.sh"
  # Cargo judges by modification time, and would take another clone's build for this one's.
  touch "$1/src/main.rs"
}

npm_install() {
  need "Node.js 20 or newer, with npm" npm --version
  (cd "$1" && npm install --no-package-lock --no-audit --no-fund --prefer-offline --loglevel=error)
}

# go_in FOLDER ARGUMENTS... works on a copy, where Go may fill in go.mod and write go.sum.
go_in() {
  need "Go 1.26 or newer" go version
  rm -rf "${cache:?}/go/$1"
  mkdir -p "$cache/go/$1"
  cp "$1"/*.go "$1/go.mod" "$cache/go/$1"
  GOFLAGS="-mod=mod -buildvcs=false" CGO_ENABLED=0 nice go -C "$cache/go/$1" "${@:2}"
}

# venv FOLDER REQUIREMENTS...
venv() {
  need "Python 3.11 or newer: apt-get install python3 python3-venv" \
    python3 -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))'
  [ -x "$1/bin/pip" ] || python3 -m venv "$1"
  for file in "${@:2}"; do
    "$1/bin/pip" install --quiet --disable-pip-version-check --requirement "$file"
  done
}

build_page() {
  npm_install "$1"
  npm --prefix "$1" run --silent build
}

build() {
  mkdir -p target/peers
  if [ -f "$1/Cargo.toml" ]; then
    prepare_rust "$1"
    nice cargo build --manifest-path "$1/Cargo.toml"
    install "$CARGO_TARGET_DIR/debug/$1" "target/peers/$1"
  elif [ -f "$1/go.mod" ]; then
    go_in "$1" build -o "$PWD/target/peers/$1" .
  elif [ -f "$1/package.json" ]; then
    build_page "$1"
  else
    venv "target/peers/$1" "$1/requirements.txt"
  fi
}

release() {
  local program=$PWD/$1/target/${1##*/}
  if [ ! -x "$program" ] || [ -n "$(find "$1/Cargo.toml" "$1/src" -newer "$program")" ]; then
    prepare_rust "$1"
    cargo build --release --manifest-path "$1/Cargo.toml"
    mkdir -p "$1/target"
    install "$CARGO_TARGET_DIR/release/${1##*/}" "$program"
  fi
  echo "$program"
}

lint() {
  local zenoh=../benchmarks/bench-zenoh/Cargo.toml
  for manifest in */Cargo.toml ../benchmarks/*/Cargo.toml; do
    prepare_rust "${manifest%/*}"
    need "rustfmt: rustup component add rustfmt" cargo fmt --version
    need "Clippy: rustup component add clippy" cargo clippy --version
    cargo fmt --check --manifest-path "$manifest"
    [ "$manifest" != "$zenoh" ] || continue
    # As the compiler's wrapper, Clippy reuses the built dependencies; `cargo clippy` would
    # check them all again.
    RUSTC_WORKSPACE_WRAPPER=$(command -v clippy-driver) \
      nice cargo rustc --quiet --manifest-path "$manifest" -- --deny warnings
  done
  for module in */go.mod; do
    peer=$(dirname "$module")
    go_in "$peer" vet .
    diff /dev/null <(gofmt -d "$peer")
  done
  pythons=(*/requirements.txt ../examples/*/*/requirements.txt)
  tools=$cache/lint
  venv "$tools" "${pythons[@]}" lint-requirements.txt
  for peer in "${pythons[@]%/*}"; do
    "$tools/bin/ruff" format --config ruff.toml --no-cache --check "$peer"
    "$tools/bin/ruff" check --config ruff.toml --no-cache "$peer"
    "$tools/bin/mypy" --cache-dir "$tools/mypy" "$peer"
  done
  npm_install .
  (cd .. && interop/node_modules/.bin/biome ci --error-on-warnings)
  tsc=(node_modules/.bin/tsc --noEmit --strict --target es2022 --module preserve)
  "${tsc[@]}" --allowJs --checkJs ../console/src/main/resources/dev/caryatid/console/page/*.[jt]s
  for page in */package.json ../examples/*/*/package.json; do
    build_page "${page%/*}"
    "${tsc[@]}" "${page%/*}"/src/*.ts
  done
  # No test builds Zenoh, so checking it is quicker, and the tests' builds need not wait for that.
  exec 9>&-
  CARGO_TARGET_DIR=$cache/cargo-check nice cargo clippy --quiet --manifest-path "$zenoh" -- --deny warnings
}

case ${1:-} in
  build) build "${2:?name the folder of a peer}" ;;
  release) release "${2:?name the folder of a peer}" ;;
  lint) lint ;;
  *)
    echo "usage: peers.sh build FOLDER | peers.sh release FOLDER | peers.sh lint" >&2
    exit 2
    ;;
esac
