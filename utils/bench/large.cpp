// A large translation unit, to time the compiler on: many instances of a
// service that mixes containers, callbacks and locks as application code does.
#include <algorithm>
#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <regex>
#include <shared_mutex>
#include <sstream>
#include <string>
#include <thread>
#include <unordered_map>
#include <utility>
#include <vector>

template <int Id> class Service {
public:
  struct Record {
    std::string Name;
    long Score = Id;
  };

  Service() : Worker([this] { serve(); }) {}
  ~Service() {
    post(nullptr);
    Worker.join();
  }

  void add(const std::string &Name) {
    if (!std::regex_match(Name, std::regex("[a-z]+[0-9]*")))
      return;
    std::unique_lock Guard(RecordsLock);
    Records[Name] = std::make_shared<Record>(Record{Name});
  }

  std::future<std::string> summarize() {
    auto Reply = std::make_shared<std::promise<std::string>>();
    auto Result = Reply->get_future();
    post([this, Reply] { Reply->set_value(format(ranked())); });
    return Result;
  }

private:
  std::vector<Record> ranked() {
    std::vector<Record> Copy;
    std::shared_lock Guard(RecordsLock);
    Copy.reserve(Records.size());
    for (const auto &Entry : Records)
      Copy.push_back(*Entry.second);
    std::sort(Copy.begin(), Copy.end(),
              [](auto &A, auto &B) { return A.Score < B.Score; });
    return Copy;
  }

  static std::string format(const std::vector<Record> &Ranked) {
    std::map<long, std::vector<Record>> Groups;
    for (const Record &Each : Ranked)
      Groups[Each.Score / 10].push_back(Each);
    std::ostringstream Text;
    for (const auto &[Decade, Members] : Groups)
      Text << Decade << ": " << Members.size() << '\n';
    return Text.str();
  }

  void post(std::function<void()> Job) {
    std::lock_guard Guard(JobsLock);
    Jobs.push_back(std::move(Job));
    Ready.notify_one();
  }

  void serve() {
    for (;;) {
      std::unique_lock Guard(JobsLock);
      Ready.wait(Guard, [this] { return !Jobs.empty(); });
      auto Job = std::move(Jobs.front());
      Jobs.pop_front();
      Guard.unlock();
      if (!Job)
        return;
      Job();
    }
  }

  std::shared_mutex RecordsLock;
  std::unordered_map<std::string, std::shared_ptr<Record>> Records;
  std::mutex JobsLock;
  std::condition_variable Ready;
  std::deque<std::function<void()>> Jobs;
  std::thread Worker;
};

template <int Id> std::string use(const std::string &Name) {
  Service<Id> Instance;
  Instance.add(Name);
  return Instance.summarize().get();
}

std::string useAll(const std::string &Name) {
  return [&]<int... Ids>(std::integer_sequence<int, Ids...>) {
    return (use<Ids>(Name) + ...);
  }(std::make_integer_sequence<int, 16>());
}
