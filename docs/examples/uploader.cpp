// A background uploader. It prints its line and ends, nearly every time.
//
// close() waits for the queue to drain while it holds ConfigLock, and the
// worker needs ConfigLock to drain the queue. If close() ever gets there while
// a file is still queued, both threads wait forever. To fix it, call drain()
// before taking ConfigLock.

#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <deque>
#include <mutex>
#include <string>
#include <thread>

class Uploader {
public:
  void add(const std::string &File) {
    std::lock_guard<std::mutex> Guard(QueueLock);
    Queue.push_back(File);
  }

  void work() {
    std::unique_lock<std::mutex> Guard(QueueLock);
    while (!Queue.empty()) {
      std::string File = Queue.front();
      Guard.unlock();
      upload(File);
      Guard.lock();
      Queue.pop_front();
    }
    Drained.notify_all();
  }

  void close() {
    std::lock_guard<std::mutex> Guard(ConfigLock);
    drain();
    Server.clear();
  }

private:
  void upload(const std::string &File) {
    std::lock_guard<std::mutex> Guard(ConfigLock);
    std::printf("uploaded %s to %s\n", File.c_str(), Server.c_str());
  }

  void drain() {
    std::unique_lock<std::mutex> Guard(QueueLock);
    Drained.wait(Guard, [this] { return Queue.empty(); });
  }

  std::mutex ConfigLock;
  std::string Server = "backup";

  std::mutex QueueLock;
  std::condition_variable Drained;
  std::deque<std::string> Queue;
};

int main() {
  Uploader Uploads;
  Uploads.add("notes.txt");
  std::thread Worker([&] { Uploads.work(); });
  std::this_thread::sleep_for(std::chrono::milliseconds(200)); // Other work.
  Uploads.close();
  Worker.join();
}
