//===- Main.cpp - The xrel tool -------------------------------------------===//

#include "Console.h"
#include "Review.h"
#include "hunt/Hunt.h"
#include "run/Descriptions.h"
#include "run/Run.h"
#include "support/System.h"

#include "llvm/Support/ErrorHandling.h"

#include <cstdlib>
#include <new>
#include <unistd.h>

using namespace xrel::tool;

[[noreturn]] static void dieOfMemory() {
  xrel::writeAll(STDERR_FILENO, "xrel: fatal: out of memory\n");
  std::_Exit(FatalStatus);
}

static int check(const Settings &Asked) {
  Review Judge(Asked);
  Inputs Graphs;
  Graphs.read(Asked.Arguments, Asked.MaxFileSize);
  if (!Graphs.Files && !Graphs.Refused.empty())
    die("no graph could be read");
  if (!Graphs.Files)
    die("found no graph files in '" + Asked.Arguments[0] + "'" +
        (Asked.Arguments.size() > 1 ? " or the other folders" : "") +
        "; programs leave them when run with XREL_OPTIONS=graph_dir=FOLDER");
  return Judge.conclude(Graphs);
}

int main(int Count, char **Words) {
  std::set_new_handler(dieOfMemory);
  llvm::install_bad_alloc_error_handler(
      [](void *, const char *, bool) { dieOfMemory(); });
  const Settings Asked = parseCommandLine(Count, Words);
  if (Asked.Action != Command::Check)
    prepareDescriptions();
  if (Asked.Action == Command::Hunt)
    return runHunt(Asked);
  return Asked.Action == Command::Run ? run(Asked) : check(Asked);
}
