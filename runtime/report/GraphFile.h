//===- GraphFile.h - This process's file in graph_dir -----------*- C++ -*-===//
//
// For one thread at a time, under a SignalShield. All-zero memory is a file
// that has not been written yet.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_REPORT_GRAPHFILE_H
#define XREL_REPORT_GRAPHFILE_H

#include "report/Describer.h"

namespace xrel {

class GraphFile {
public:
  /// Chooses the file's name, unless it has one. Call before forking a helper.
  void name(const char *Folder);

  /// Replaces the file with the graph as it is now, in one run of the
  /// symbolizer. \p Folder is absolute. Says so, once, if that fails.
  void save(const char *Folder, Describer &Names, Span<const Finding> Findings);

private:
  const char *Path = nullptr;
};

} // namespace xrel

#endif // XREL_REPORT_GRAPHFILE_H
