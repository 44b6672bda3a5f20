#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=utils/common.sh
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

usage() {
  cat <<'END'
Usage: utils/test.sh [--all] [--werror]

Installs missing Debian packages, builds xrel and runs every test with Clang 19.
With each other installed Clang, runs the tests of the plugin.

  --all     run the whole lit suite with each Clang
  --werror  treat compiler warnings as errors
END
}

# What differs between releases is the IR that the plugin meets and makes.
other_suites=(ir hang/primitives.c)
options=()
for argument; do
  case $argument in
  --all) other_suites=(.) ;;
  --werror) options+=(-DXREL_WERROR=ON) ;;
  -h | --help) usage && exit ;;
  *) usage >&2 && die "unknown argument '$argument'" ;;
  esac
done

install_packages ccache \
  llvm-19-tools libclang-19-dev libclang-rt-19-dev lld-19 \
  libc++-19-dev libc++abi-19-dev libgtest-dev libgmock-dev python3 \
  git pkgconf dpkg-dev file graphviz gdb valgrind qemu-user \
  libabsl-dev libspdlog-dev libasio-dev xz-utils zstd pigz \
  libglib2.0-dev qtbase5-dev qt6-base-dev libtbb-dev libboost-thread-dev
# Installing one release's libomp would remove another's.
compgen -G '/usr/lib/llvm-*/lib/libomp.so' >/dev/null ||
  install_packages libomp-19-dev
configure "${options[@]}"
build_targets all xrel_test_depends

results=$build/test/results
rm -rf -- "$results"
mkdir -p -- "$results"

# Usage: run_lit VERSION SUITE...
status=0
run_lit() {
  say "testing with Clang $1"
  (cd -- "$root/test" && "$build/bin/xrel-lit" -sv -j "$jobs" -Dllvm="$1" \
    --output "$results/$1.json" "${@:2}") || status=1
}

read -r main others <"$build/test/llvm-versions.txt"
run_lit "$main" .
for version in $others; do
  run_lit "$version" --filter-out '^xrel-unit ' "${other_suites[@]}"
done

python3 "$root/test/support/summarize.py" "$results"/*.json || status=1
exit "$status"
