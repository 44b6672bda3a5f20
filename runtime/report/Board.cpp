//===- Board.cpp - What a process shares with its helpers -----------------===//

#include "report/Board.h"

#include "support/Memory.h"

#include <new>

namespace xrel {
namespace {

/// Answers that do not fit are asked for again.
constexpr size_t MostBytes = size_t{64} << 20;

Board Private;
Board *Current = &Private;
size_t AnswersRead;

} // namespace

Board &board() { return *Current; }

size_t &answersRead() { return AnswersRead; }

bool openBoard() {
  if (Current != &Private)
    return true;
  const Span<char> Pages = mapSharedPages(MostBytes);
  if (Pages.empty())
    return false;
  auto *Shared = new (Pages.Data) Board{};
  Shared->Done = Private.Done.load(); // No order: there is no helper yet.
  Shared->SymbolizerFailed = Private.SymbolizerFailed;
  Shared->GraphFileFailed = Private.GraphFileFailed;
  Shared->Room = Pages.Size - sizeof(Board);
  Current = Shared;
  return true;
}

void resetBoard() {
  const bool SymbolizerFailed = Current->SymbolizerFailed;
  if (Current != &Private)
    unmapSharedPages(
        {reinterpret_cast<char *>(Current), Current->Room + sizeof(Board)});
  Current = new (&Private) Board{};
  Current->SymbolizerFailed = SymbolizerFailed;
  AnswersRead = 0;
}

} // namespace xrel
