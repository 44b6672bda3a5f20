"""The lit suite.

    build/bin/xrel-lit -sv test/programs        a folder, or one file
    build/bin/xrel-lit -sv -Dllvm=14 test/ir    with another Clang

Every .c, .cpp, .ll and .test file is a test, except in folders named Inputs.
RUN lines go to bash, with pipefail. The chosen LLVM's programs (FileCheck,
not, opt, split-file, llvm-symbolizer) come first on the PATH.

docs/architecture.md says what each folder checks. unit/ needs the build target
xrel_test_depends. A folder's lit.local.cfg may add to the lists below.

Substitutions

    %cc %cxx              Clang with the plugin, -g, -pthread, and include/ and
                          test/support/ on the include path; C++ is C++20
    %plain_cc %plain_cxx  the same without the plugin
    %clang %clangxx       the bare compilers
    %libcxx               the flags that select libc++
    %plugin %runtime      libxrel.so and libxrel_rt.so
    %libdir %xrel         the folder of those libraries, and the tool
    %run COMMAND          runs it under a timeout; it must exit with 0
    %exits N COMMAND      the same, but it must exit with N
    %planted              reads stderr, and demands the report of planted.h alone
    %python %cmake        the programs that run and configured this suite
    %root %build          the top of the source tree and of the build tree
    %llvm %version        the chosen LLVM's major version, and xrel's version

Features, for REQUIRES and UNSUPPORTED

    llvm-<v>              the chosen release
    x86_64 aarch64        the processor
    libcxx lld sanitizers what that release has installed
    frontend              -fplugin=%plugin works
    valgrind qemu-user    those are installed

In test/support, step.h orders threads without sleeps and unseen by xrel,
harness.h has small helpers, and planted.h proves that xrel is still checking.
"""

import glob
import os
import platform
import shlex
import shutil
import sys

import lit.formats

llvm = lit_config.params.get("llvm", config.llvm_main)
if llvm not in config.llvm_bin_dirs:
    lit_config.fatal(f"this build has no plugin for LLVM {llvm}; choose from "
                     + ", ".join(config.llvm_bin_dirs))
bin_dir = config.llvm_bin_dirs[llvm]
llvm_prefix = os.path.dirname(bin_dir)
lib_dir = os.path.join(config.xrel_build, "lib")
support = os.path.join(config.xrel_source, "test", "support")

config.name = f"xrel-llvm{llvm}"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".c", ".cpp", ".ll", ".test"]
config.excludes = ["Inputs", "support"]
config.test_source_root = os.path.join(config.xrel_source, "test")
config.test_exec_root = os.path.join(config.xrel_build, "test", f"llvm{llvm}")

# FileCheck is the same in every release, so only the main one must have it.
config.environment["PATH"] = os.pathsep.join(
    [bin_dir, config.llvm_bin_dirs[config.llvm_main], os.environ["PATH"]])
config.environment["PYTHONDONTWRITEBYTECODE"] = "1"

config.available_features.update([f"llvm-{llvm}", platform.machine()])
for feature, folder, pattern in [
    ("libcxx", llvm_prefix, "include/c++/v1/mutex"),
    ("lld", bin_dir, "ld.lld"),
    ("sanitizers", llvm_prefix, "lib/clang/*/lib/*/libclang_rt.tsan*.a"),
    ("frontend", lib_dir, f"xrel/libxrel-frontend-{llvm}.so"),
]:
    if glob.glob(os.path.join(glob.escape(folder), pattern)):
        config.available_features.add(feature)
for feature, program in [("valgrind", "valgrind"),
                         ("qemu-user", "qemu-" + platform.machine())]:
    if shutil.which(program):
        config.available_features.add(feature)

plugin = os.path.join(lib_dir, "libxrel.so")
clang = os.path.join(bin_dir, "clang")
clangxx = os.path.join(bin_dir, "clang++")
flags = ["-g", "-pthread", "-I" + os.path.join(config.xrel_source, "include"),
         "-I" + support]
plain_cc = [clang, *flags]
plain_cxx = [clangxx, "-std=c++20", *flags]
exits = os.path.join(support, "exits.sh")

for name, words in {
    "cc": [*plain_cc, "-fpass-plugin=" + plugin],
    "cxx": [*plain_cxx, "-fpass-plugin=" + plugin],
    "plain_cc": plain_cc,
    "plain_cxx": plain_cxx,
    "clang": [clang],
    "clangxx": [clangxx],
    "libcxx": ["-stdlib=libc++", "-fexperimental-library"],
    "plugin": [plugin],
    "runtime": [os.path.join(lib_dir, "libxrel_rt.so")],
    "libdir": [lib_dir],
    "xrel": [os.path.join(config.xrel_build, "bin", "xrel")],
    "run": [exits, "0"],
    "exits": [exits],
    "planted": ["FileCheck", os.path.join(support, "planted.txt"),
                "--implicit-check-not={{xrel: (error|warning|note|fatal):}}"],
    "python": [sys.executable],
    "cmake": [config.cmake],
    "root": [config.xrel_source],
    "build": [config.xrel_build],
    "llvm": [llvm],
    "version": [config.xrel_version],
}.items():
    config.substitutions.append((rf"%{name}\b", shlex.join(words)))

# lit pastes its own paths in unquoted.
if " " in config.xrel_source + config.xrel_build:
    config.substitutions.append((r"(%[sSt])\b", r"'\g<1>'"))
