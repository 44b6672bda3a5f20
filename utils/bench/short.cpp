// A short test: two threads, and one dependency for its graph file to describe.
#include <mutex>
#include <thread>

static std::mutex Outer, Inner;

static void nest() {
  const std::lock_guard First(Outer);
  const std::lock_guard Second(Inner);
}

int main() {
  std::thread Other(nest);
  nest();
  Other.join();
}
