//===- job.h - State that another translation unit keeps --------*- C++ -*-===//

#ifndef XREL_TEST_JOB_H
#define XREL_TEST_JOB_H

#include <atomic>
#include <mutex>

/// Its user's lock protects it.
class Plain {
public:
  bool isDone() const;
  void finish();

private:
  [[maybe_unused]] long Other = 0;
  bool Done = false;
};

class Locked {
public:
  enum Phase { New, Running, Finished };
  virtual ~Locked() = default;
  virtual bool isFinished();
  Phase phase();
  void enter(Phase Next);

private:
  std::mutex Lock;
  Phase Now = New;
};

/// Carries pointers from one thread to one other, without a lock.
class Ring {
public:
  void push(void *Item);
  void *pop();

private:
  static constexpr unsigned Size = 8;
  void *Items[Size] = {};
  std::atomic<unsigned> Head{0}, Tail{0};
};

void raiseFlag(std::atomic<bool> &Flag);
void nestElsewhere(std::mutex &Outer, std::mutex &Inner);

#endif // XREL_TEST_JOB_H
