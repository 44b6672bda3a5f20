#!/usr/bin/env bash
# Checks the format and lints every C, C++, shell and Python file, tests
# included. Given files or folders, checks only those.
set -euo pipefail
shopt -s extglob
# shellcheck source=utils/common.sh
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

install_packages clang-format-19 clang-tidy-19 libclang-19-dev libgtest-dev \
  libgmock-dev shellcheck flake8 mypy git

scope=()
for path; do
  [[ -e $path ]] || die "no such file or folder: '$path'"
  scope+=("$(realpath -- "$path")")
done
cd -- "$root"

# A tree of its own, in which each source is compiled once, by Clang 19.
build=$build/lint
configure -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
  -DCMAKE_BUILD_TYPE=Debug -DXREL_LLVM_VERSIONS=19 -DXREL_LINT=ON
build_targets xrel_lint

code=() built=() programs_c=() programs_cxx=() shell=() python=() typed=()
while IFS= read -rd '' file; do
  [[ -f $file ]] || continue
  case $file in
  *.h) code+=("$file") ;; # Linted through the files that include them.
  # These need their libraries' headers, which take long to lint.
  test/integration/libraries/@(abseil|boost|glib|openmp|qt|tbb).cpp | \
    test/integration/libraries/hunt.c)
    code+=("$file")
    ;;
  *.c | *.cpp)
    code+=("$file")
    if grep -qF "\"file\": \"$root/$file\"" "$build/compile_commands.json"; then
      built+=("$file")
    elif [[ $file == *.c ]]; then
      programs_c+=("$file")
    else
      programs_cxx+=("$file")
    fi
    ;;
  *.sh | .ci/run) shell+=("$file") ;;
  test/*.py | */lit.local.cfg) python+=("$file") ;;
  *.py) python+=("$file") typed+=("$file") ;;
  esac
done < <(git ls-files -z --cached --others --exclude-standard -- "${scope[@]}")
((${#code[@]} + ${#shell[@]} + ${#python[@]})) ||
  die "found nothing to check; is this a git checkout?"

# Usage: check ARRAY COMMAND...
# Runs COMMAND on the array's files, if it has any.
status=0
check() {
  local -n files=$1
  ((${#files[@]})) || return 0
  say "$2: ${#files[@]} files"
  "${@:2}" "${files[@]}" || status=1
}

# Usage: tidy ARRAY [OPTIONS...]
tidy() {
  local -n files=$1
  ((${#files[@]})) || return 0
  say "clang-tidy-19: ${#files[@]} files"
  printf '%s\0' "${files[@]}" |
    xargs -0 -P "$jobs" -I{} clang-tidy-19 --quiet \
      --load="$build/lib/libxrel_lint.so" --extra-arg=-fno-caret-diagnostics \
      {} "${@:2}" || status=1
}

check code clang-format-19 --dry-run --Werror
check shell shellcheck --external-sources
check python flake8
check typed mypy --strict --cache-dir "$build/mypy"
program_flags=(-Wall -Wextra -Iinclude -Iruntime -Itest/support)
tidy built -p "$build"
tidy programs_c -- "${program_flags[@]}"
tidy programs_cxx -- -std=c++20 "${program_flags[@]}"

((status == 0)) || { say "failed" && exit 1; }
say "clean"
