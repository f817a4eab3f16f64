#!/usr/bin/env bash
# Builds a released commit from git's history, once, and prints the folder that holds it. The folder
# is that release's archive, unpacked, with the testkit's jar beside lib/.
#   release.sh COMMIT
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

wanted=${1:?usage: release.sh COMMIT}
if ! commit=$(git rev-parse --quiet --verify "$wanted^{commit}" 2>/dev/null); then
  if [ "$(git rev-parse --is-shallow-repository 2>/dev/null)" = true ]; then
    echo "caryatid: this clone is shallow and lacks the release $wanted. Run: git fetch --unshallow" >&2
  else
    echo "caryatid: the release $wanted is not in the git history of $PWD. Use a full clone." >&2
  fi
  exit 1
fi

# Outside the checkout, so that clones share what they have built.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/caryatid-releases
release=$cache/$commit
mkdir -p "$cache"
exec 9>"$cache/lock"
! command -v flock >/dev/null || flock 9

if [ ! -d "$release" ]; then
  echo "caryatid: building the release $wanted" >&2
  work=$(mktemp -d "$cache/building.XXXXXX")
  trap 'rm -rf "$work"' EXIT
  git archive "$commit" | tar -x -C "$work"
  cd "$work"
  # Only as far as package, which puts nothing of ours in the local Maven repository.
  bin/mvn --quiet -pl dist,testkit -am -Dmaven.test.skip=true package >&2 9>&-
  mkdir unpacked
  tar -xzf dist/target/caryatid-*.tar.gz -C unpacked --strip-components=1
  cp testkit/target/caryatid-testkit-*.jar unpacked
  # Last, so that a build that was interrupted is never taken for a whole one.
  mv unpacked "$release"
fi
echo "$release"
