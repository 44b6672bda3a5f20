// Any graph file is refused, or merges into one that is a fixed point. The tool
// then takes the whole corpus through the search and every format.
//
// DEFINE: %{tool} = %root/utils/xrel
// RUN: %fuzzer %{tool}/merge/{Fields,GraphFile,MergedGraph,Serialize}.cpp %{tool}/{Console,Words}.cpp -isystem "$(llvm-config --includedir)" $(llvm-config --ldflags --libs support)
// RUN: rm -rf %t.corpus && mkdir %t.corpus && cd %t.corpus
// RUN: cp %root/test/tool/Inputs/sample.xrel .
// RUN: %exits 66 %xrel check sample.xrel -f graph >merged
// RUN: %python %root/test/tool/Inputs/graphs.py edges small G,A-B:latch B:latch-A+h
// RUN: %fuzz -runs=5000
// RUN: %exits 2 %xrel check * /dev/null --fail-on=never -o %t.json -o %t.sarif -o %t.html -o %t.dot 2>/dev/null

#include "merge/MergedGraph.h"
#include "report/Render.h"

#include <cassert>

using namespace xrel;
using namespace xrel::tool;

/// Empty if \p Bytes is refused.
static std::string merge(std::string_view Bytes) {
  GraphFile File;
  if (!File.parse(Bytes, size_t{1} << 20).empty())
    return {};
  MergedGraph Merged;
  Merged.add(File);
  Merged.finish();
  Text Report;
  for (const auto &[Key, Kept] : Merged.Findings)
    renderFinding(Kept.Found, {}, Report);
  assert(Report.view().find('\033') == std::string_view::npos);
  std::string Out;
  serialize(Merged, [&](std::string_view Part) { Out += Part; });
  return Out;
}

extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  const std::string Once = merge({Data, Size});
  const std::string Twice = merge(Once);
  assert(Once == Twice);
  return 0;
}
