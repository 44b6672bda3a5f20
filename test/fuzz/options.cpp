// Any XREL_OPTIONS is applied, or refused with one terminated message.
//
// RUN: %fuzzer %root/runtime/support/Options.cpp
// RUN: rm -rf %t.corpus && mkdir %t.corpus
// RUN: echo "mode=strong:exitcode=7,log_path='a b' color=1 help=yes" >%t.corpus/seed
// RUN: %fuzz -runs=50000 -max_len=600

#include "support/Options.h"

#include <cassert>
#include <cstring>

using namespace xrel;

extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  Options Into;
  OptionError Error;
  std::memset(Error.Message, 'x', sizeof(Error.Message));
  if (!parseOptions({Data, Size}, Into, Error)) {
    assert(Error.Message[0] &&
           std::memchr(Error.Message, 0, sizeof(Error.Message)));
    return 0;
  }
  assert(Into.Detection <= Mode::Predict && Into.FailOn <= FailLevel::Never);
  assert(Into.ExitCode >= 0 && Into.ExitCode <= 255);
  for (const std::string_view Path :
       {Into.GraphDir, Into.LogPath, Into.Suppressions, Into.Symbolizer})
    assert(Path.empty() || (Path.begin() >= Data && Path.end() <= Data + Size));
  return 0;
}
