// Annotated here, and defined in remote.cpp.

#ifndef XREL_TEST_REMOTE_H
#define XREL_TEST_REMOTE_H

#include <xrel/xrel.h>

#include <atomic>

class RemoteLock {
public:
  XREL_ACQUIRE(0) void lock();
  XREL_RELEASE(0) void unlock();

private:
  std::atomic<bool> Taken{false};
};

#endif // XREL_TEST_REMOTE_H
