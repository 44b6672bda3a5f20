//===- Agenda.h - The trials that one process has yet to make ---*- C++ -*-===//
//
// A run should cost one test's time and try something in every test. So each
// process has an agenda of its own, and takes one trial for each of its eras
// (runtime/hunt/Session.h). An era with very many points takes several at once,
// spread over its length, and those are made again alone if time remains.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_AGENDA_H
#define XREL_TOOL_HUNT_AGENDA_H

#include "hunt/Trial.h"

#include <deque>

namespace xrel::tool {

class Agenda {
public:
  void add(Trial New);
  /// For a trial that was taken, but not made, or not for long enough.
  void putBack(Trial Old);

  /// Removes the trials for one run.
  std::vector<Trial> take();

  bool empty() const { return Eras.empty() && Confirmations.empty(); }
  std::vector<Trial> all() const;

private:
  struct Queue {
    std::deque<Trial> Trials;
    size_t Most = 0; ///< The longest that it has been.
  };
  using Era = std::map<Rank, Queue>;

  static void takeFrom(Queue &From, std::vector<Trial> &Into);

  std::map<uint32_t, Era> Eras; ///< With no empty queue.
  std::deque<Trial> Confirmations;
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_AGENDA_H
