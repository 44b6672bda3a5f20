#!/usr/bin/env bash
# Builds the runtime for AArch64, and runs some of the tests' programs under
# qemu-user: recompiled by a cross-compiling Clang, and preloaded. The runtime is
# a Debug build, which nothing else tries.
set -euo pipefail
# shellcheck source=utils/common.sh
source "$(dirname -- "$(realpath -- "$0")")/../../utils/common.sh"

install_packages g++-aarch64-linux-gnu qemu-user llvm-19-tools python3
configure
build_targets xrel_for_clang_19
plugin=$build/lib/libxrel.so

target=aarch64-linux-gnu
build=$build/aarch64
configure -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
  -DCMAKE_C_COMPILER=$target-gcc -DCMAKE_CXX_COMPILER=$target-g++ \
  -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG= \
  -DXREL_LLVM_VERSIONS=19 -DXREL_BUILD_TOOL=OFF
build_targets xrel_preload

mkdir -p -- "$build/smoke"
cd -- "$build/smoke"
libraries=$root/test/integration/libraries
flags=(-g -pthread -I"$root/test/support" -I"$libraries")
clang=(--target="$target" -fpass-plugin="$plugin" "${flags[@]}")

# Usage: check VARIABLE=VALUE [NAME=VERDICT...]
# Judges ./program as the lit tests do, with that variable set.
check() {
  printf '#!/usr/bin/env bash\nexec %s "$@"\n' "$(printf '%q ' qemu-aarch64 \
    -L /usr/$target -E LD_LIBRARY_PATH="$build/lib:." -E "$1" ./program)" >run
  chmod +x run
  python3 "$root/test/programs/Inputs/check.py" ./run "${@:2}"
}

say "recompiled: a condition variable"
clang-19 "${clang[@]}" -O1 "$root/test/programs/cases/cv_audio_close.c" -o program
check UNUSED= bug=error fixed=no-error

say "recompiled and preloaded: a described library"
split-file-19 "$libraries/described.test" "$PWD"
export XREL_PRIMITIVES=$PWD/odd.txt
$target-g++ -fPIC -shared odd.cpp -o libodd.so
clang++-19 -std=c++20 "${clang[@]}" main.cpp -L. -lodd -o program
check UNUSED=
$target-g++ -std=c++20 "${flags[@]}" main.cpp -L. -lodd -o program
PLAIN=1 check LD_PRELOAD=libxrel_preload.so

say "preloaded: OpenMP"
$target-g++ -std=c++20 "${flags[@]}" -fopenmp "$libraries/openmp.cpp" -o program
PLAIN=1 check LD_PRELOAD=libxrel_preload.so
