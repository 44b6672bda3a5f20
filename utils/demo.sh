#!/usr/bin/env bash
set -euo pipefail
# shellcheck source=utils/common.sh
source "$(dirname -- "$(realpath -- "$0")")/common.sh"

if [[ ${1-} == -h || ${1-} == --help ]]; then
  cat <<'END'
Usage: utils/demo.sh [FILE [ARGS...]]

Installs missing Debian packages, builds xrel, compiles a C or C++ FILE with it
and runs the result with ARGS. The exit status is the program's: 66 if xrel
found an error in a run that would have succeeded.

Without FILE, shows the report for docs/examples/uploader.cpp and exits with 0.
END
  exit
fi

source_file=${1-$root/docs/examples/uploader.cpp}
[[ -f $source_file && -r $source_file ]] || die "cannot read '$source_file'"
case $source_file in
*.c) compile=(clang-19) ;;
*.cpp | *.cc | *.cxx | *.c++ | *.C) compile=(clang++-19 -std=c++20) ;;
*) die "'$source_file' is not a C or C++ file (.c, .cpp, .cc, .cxx)" ;;
esac
[[ $source_file != -* ]] || source_file=./$source_file

install_packages
# shellcheck disable=SC2119 # It takes no options here.
configure
build_targets xrel_for_clang_19

scratch=$(mktemp -d "$build/demo.XXXXXX")
trap 'rm -rf -- "$scratch"' EXIT
name=${source_file##*/}
program=$scratch/${name%.*}

compile+=(-g "-fpass-plugin=$build/lib/libxrel.so" "$source_file")
say "${compile[*]}"
"${compile[@]}" -I"$root/include" -pthread -lm -o "$program" ||
  die "'$source_file' did not compile"

say "running ${name%.*}"
status=0
"$program" "${@:2}" || status=$?
say "${name%.*} exited with $status"
(($# == 0)) || exit "$status"

((status == 66)) || die "xrel should have reported this example's deadlock"
say "the run did not hang, but with the timing shown above it would have"
