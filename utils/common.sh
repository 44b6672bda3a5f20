# What demo.sh, test.sh and lint.sh share. Source it; do not run it.
# They all work in build/, or in $XREL_BUILD_DIR if that is set.
# shellcheck shell=bash

root=$(cd -- "$(dirname -- "${BASH_SOURCE[0]}")/.." && pwd)
build=$(realpath -m -- "${XREL_BUILD_DIR:-$root/build}")
jobs=$(nproc)

say() { printf '%s: %s\n' "${0##*/}" "$*" >&2; }
die() {
  say "$@"
  exit 2
}

# Installs what building xrel takes, and the given Debian packages, if missing.
install_packages() {
  local package missing=() as_root=()
  set -- cmake ninja-build g++ clang-19 llvm-19 llvm-19-dev "$@"
  if ! command -v apt-get >/dev/null; then
    say "apt-get not found, so assuming the equivalents of: $*"
    return
  fi
  for package; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null |
      grep -qx installed || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  say "installing missing Debian packages: ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo >/dev/null ||
      die "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  # One broken package source need not stop the installation.
  "${as_root[@]}" apt-get update -qq </dev/null >&2 ||
    say "apt-get update failed; trying with the lists at hand"
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -qq --no-install-recommends "${missing[@]}" </dev/null >&2 ||
    die "could not install: ${missing[*]}"
}

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1 </dev/null) && return
  printf '%s\n' "$output" >&2
  die "failed: $*"
}

# Configures $build with the given options. An existing one keeps its generator.
configure() {
  CMAKE_GENERATOR=Ninja quietly cmake -S "$root" -B "$build" "$@"
}

# Builds the given targets, with progress only on a terminal.
build_targets() {
  local command=(cmake --build "$build" --parallel "$jobs" --target "$@")
  say "building in $build"
  if [[ -t 2 ]]; then
    "${command[@]}" </dev/null >&2 || die "the build failed"
  else
    quietly "${command[@]}"
  fi
}
