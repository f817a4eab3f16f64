#!/usr/bin/env bash
# Prints the path of the nats-server that the tests run, building it with Go the first time.
set -euo pipefail

version=v2.15.3
folder=${XDG_CACHE_HOME:-$HOME/.cache}/caryatid-nats/$version
if [ ! -x "$folder/nats-server" ]; then
  export PATH=$PATH:/usr/local/go/bin
  if ! command -v go >/dev/null; then
    echo "caryatid: the tests build nats-server $version, which needs Go" >&2
    exit 1
  fi
  GOBIN=$folder CGO_ENABLED=0 go install "github.com/nats-io/nats-server/v2@$version" >&2
fi
echo "$folder/nats-server"
