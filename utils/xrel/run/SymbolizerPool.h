//===- SymbolizerPool.h - Symbolizers that stay running ---------*- C++ -*-===//
//
// Answers are remembered by file, not by path, so a program that is rebuilt
// during a run gets its own. A request that comes while every symbolizer is
// busy starts another. For any number of threads, with SIGPIPE blocked.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_RUN_SYMBOLIZERPOOL_H
#define XREL_TOOL_RUN_SYMBOLIZERPOOL_H

#include "llvm/ADT/STLFunctionalExtras.h"

#include <memory>
#include <mutex>
#include <string>
#include <string_view>
#include <sys/types.h>
#include <unordered_map>
#include <vector>

namespace xrel::tool {

class SymbolizerPool {
public:
  SymbolizerPool();
  ~SymbolizerPool();

  /// Gives \p Send a line for each line of \p Questions, until it returns
  /// false. Stops early if the symbolizer fails, or if a path means another
  /// file to the process \p Client, as it may in a container.
  void answer(std::string_view Questions, pid_t Client,
              llvm::function_ref<bool(std::string_view)> Send);

  /// Ends the symbolizers that are idle.
  void clear();

private:
  class Worker;

  std::unique_ptr<Worker> borrow();
  void giveBack(std::unique_ptr<Worker> Used);
  std::string recall(const std::string &Key);
  void remember(const std::string &Key, const std::string &Answer);

  std::mutex Lock; ///< For all that follows.
  std::vector<std::unique_ptr<Worker>> Idle;
  std::unordered_map<std::string, std::string> Known;
  size_t KnownBytes = 0;
};

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_SYMBOLIZERPOOL_H
