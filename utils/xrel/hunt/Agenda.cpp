//===- Agenda.cpp - The trials that one process has yet to make -----------===//

#include "hunt/Agenda.h"

#include <algorithm>

namespace xrel::tool {
namespace {

/// The single pauses of one rank are shared out over about this many runs.
constexpr size_t RunsPerRank = 32;
/// The board must hold these, and a copy, for every process.
constexpr size_t MostTrialsPerRun = 2000;

bool canShare(const Trial &Each) {
  return !Each.Alone && !Each.Patient && !Each.For && Each.Orders.size() == 1;
}

} // namespace

void Agenda::add(Trial New) {
  if (New.Turn == Rank::Confirm)
    return Confirmations.push_back(std::move(New));
  Queue &Into = Eras[New.Era][New.Turn];
  Into.Trials.push_back(std::move(New));
  Into.Most = std::max(Into.Most, Into.Trials.size());
}

void Agenda::putBack(Trial Old) {
  // One that did not come up as planned may not again, so it waits its turn.
  if (Old.Misses || Old.Turn == Rank::Confirm)
    return add(std::move(Old));
  Eras[Old.Era][Old.Turn].Trials.push_front(std::move(Old));
}

void Agenda::takeFrom(Queue &From, std::vector<Trial> &Into) {
  std::deque<Trial> &Trials = From.Trials;
  const size_t Wanted = canShare(Trials.front())
                            ? std::max<size_t>(1, From.Most / RunsPerRank)
                            : 1;
  if (Wanted == 1) {
    Into.push_back(std::move(Trials.front()));
    return Trials.pop_front();
  }
  const size_t Stride = (Trials.size() + Wanted - 1) / Wanted;
  std::deque<Trial> Rest;
  for (size_t I = 0; I < Trials.size(); ++I) {
    if (I % Stride == 0 && canShare(Trials[I]) &&
        Into.size() < MostTrialsPerRun)
      Into.push_back(std::move(Trials[I]));
    else
      Rest.push_back(std::move(Trials[I]));
  }
  Trials = std::move(Rest);
}

std::vector<Trial> Agenda::take() {
  std::vector<Trial> Taken;
  if (!Confirmations.empty()) {
    Taken.push_back(std::move(Confirmations.front()));
    Confirmations.pop_front();
    return Taken;
  }
  for (auto Each = Eras.begin();
       Each != Eras.end() && Taken.size() < MostTrialsPerRun;) {
    Era &Ranks = Each->second;
    takeFrom(Ranks.begin()->second, Taken);
    if (Ranks.begin()->second.Trials.empty())
      Ranks.erase(Ranks.begin());
    Each = Ranks.empty() ? Eras.erase(Each) : std::next(Each);
  }
  return Taken;
}

std::vector<Trial> Agenda::all() const {
  std::vector<Trial> All;
  for (const auto &[Number, Ranks] : Eras)
    for (const auto &[Turn, Each] : Ranks)
      All.insert(All.end(), Each.Trials.begin(), Each.Trials.end());
  return All;
}

} // namespace xrel::tool
