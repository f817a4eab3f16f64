#!/usr/bin/env bash
# Makes sure that RabbitMQ's server is installed. The tests run private nodes of it, so a package
# installed here is not started as a service.
set -euo pipefail

if [ -x /usr/lib/rabbitmq/bin/rabbitmq-server ] || command -v rabbitmq-server >/dev/null; then
  exit 0
fi

# The script calls itself with --install as root. Debian's packages start no service while
# policy-rc.d answers 101.
if [ "${1:-}" = --install ]; then
  policy=/usr/sbin/policy-rc.d
  if [ -e "$policy" ] || [ -L "$policy" ]; then
    mv "$policy" "$policy.caryatid"
    trap 'mv -f "$policy.caryatid" "$policy"' EXIT
  else
    trap 'rm -f "$policy"' EXIT
  fi
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod 755 "$policy"
  export DEBIAN_FRONTEND=noninteractive
  apt-get update -q || true # One unreachable source need not be the one with the package.
  apt-get install -q -y --no-install-recommends rabbitmq-server
  systemctl disable rabbitmq-server 2>/dev/null || true # Nor at the next boot.
  exit 0
fi

as_root=()
[ "$(id -u)" = 0 ] || as_root=(sudo -n)
if command -v apt-get >/dev/null && ${as_root[@]+"${as_root[@]}"} true 2>/dev/null; then
  echo "caryatid: installing the package rabbitmq-server for the tests" >&2
  if ${as_root[@]+"${as_root[@]}"} bash "${BASH_SOURCE[0]}" --install >&2; then
    exit 0
  fi
fi

cat >&2 <<'END'
caryatid: the tests need RabbitMQ's server, and it could not be installed. Install it with one of:
  sudo apt-get install rabbitmq-server    (Debian, Ubuntu)
  sudo dnf install rabbitmq-server        (Fedora)
  brew install rabbitmq                   (macOS; put its sbin folder on the PATH)
It need not be running: the tests start private nodes.
END
exit 1
