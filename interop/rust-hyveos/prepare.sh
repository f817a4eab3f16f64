#!/usr/bin/env bash
# In hyveos-sdk 0.1.0, remove_record calls itself, which current Rust refuses to compile. This puts
# a copy of the crate in target/ whose remove_record panics instead. Nothing else is changed.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"

[ ! -d target/hyveos-sdk ] || exit 0
(cd / && cargo info --quiet hyveos-sdk@0.1.0 >/dev/null)
published=("${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/hyveos-sdk-0.1.0)
rm -rf target/draft
mkdir -p target
cp -R "${published[0]}" target/draft
sed 's/self\.remove_record(topic, key)\.await?;/panic!("remove_record never ends");/' \
  "${published[0]}/src/services/dht.rs" >target/draft/src/services/dht.rs
mv target/draft target/hyveos-sdk
