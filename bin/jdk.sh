# shellcheck shell=bash
# Sourced by the other scripts: exports a JAVA_HOME that holds a JDK 21 or newer.
# If jre_will_do is set, that may be a JRE.

# Prints the feature version of the Java in a folder, or 0 if it has no such command.
#   jdk_version FOLDER [COMMAND]
jdk_version() {
  local line
  if [ -x "$1/bin/${2:-java}" ] && [ -r "$1/release" ]; then
    while IFS= read -r line; do
      if [[ $line =~ ^JAVA_VERSION=\"([0-9]+) ]]; then
        echo "${BASH_REMATCH[1]}"
        return
      fi
    done <"$1/release"
  fi
  echo 0
}

# Takes JAVA_HOME, else the Java on the PATH, else the newest one in the usual places.
#   find_java COMMAND
find_java() {
  local home version best="" best_version=20 on_path=""
  if home=$(command -v "$1"); then
    home=$(readlink -f "$home")
    on_path=${home%/bin/*}
  fi
  for home in "${JAVA_HOME:-}" "$on_path"; do
    if [ -n "$home" ] && [ "$(jdk_version "$home" "$1")" -ge 21 ]; then
      export JAVA_HOME=$home
      return
    fi
  done
  for home in /usr/lib/jvm/* /usr/java/* /opt/java/* /opt/*jdk* \
    "${HOME:-}"/.sdkman/candidates/java/* "${HOME:-}"/.jdks/* \
    /Library/Java/JavaVirtualMachines/*/Contents/Home \
    /opt/homebrew/opt/openjdk*/libexec/openjdk.jdk/Contents/Home; do
    version=$(jdk_version "$home" "$1")
    if [ "$version" -gt "$best_version" ]; then
      best=$home
      best_version=$version
    fi
  done
  [ -n "$best" ] && export JAVA_HOME=$best
}

# Sets the array jvm to what the caryatid command needs.
jvm_options() {
  jvm=(-Dstdout.encoding=UTF-8 -Dstderr.encoding=UTF-8 --enable-native-access=ALL-UNNAMED)
  # Netty and JCTools use sun.misc.Unsafe, which newer JDKs warn about.
  if [ "$(jdk_version "$JAVA_HOME")" -ge 23 ]; then
    jvm+=(--sun-misc-unsafe-memory-access=allow)
  fi
}

if [ -n "${jre_will_do:-}" ]; then
  [ "$(jdk_version "${JAVA_HOME:-/nonexistent}")" -ge 21 ] || find_java javac || find_java java || {
    echo "caryatid: no Java 21 or newer was found. Install one, or set JAVA_HOME to it." >&2
    return 1
  }
  export JAVA_HOME
elif ! find_java javac; then
  echo "caryatid: no JDK 21 or newer was found. Install one, or set JAVA_HOME to it." >&2
  return 1
fi
