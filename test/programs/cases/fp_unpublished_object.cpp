// A new object is locked before the list mutex only while no other thread can
// reach it, and everyone else locks the list and then the object.
//
// RUN: %cxx -O1 %s -o %t
// RUN: %check %t ok=no-error

#include "../Inputs/case.h"

#include <memory>
#include <mutex>
#include <thread>
#include <vector>

struct Document {
  std::mutex Mutex;
  int Words = 0;
};

class Library {
public:
  void create() {
    auto Doc = std::make_shared<Document>();
    std::lock_guard D(Doc->Mutex);
    {
      std::lock_guard L(Mutex);
      Docs.push_back(Doc);
    }
    Doc->Words = 10;
  }
  int totalWords() {
    int Total = 0;
    std::lock_guard L(Mutex);
    for (auto &Doc : Docs) {
      std::lock_guard D(Doc->Mutex);
      Total += Doc->Words;
    }
    return Total;
  }

private:
  std::mutex Mutex;
  std::vector<std::shared_ptr<Document>> Docs;
};

int main() {
  auto Shelf = std::make_unique<Library>();
  std::thread Author([&] {
    for (int I = 0; I < 4; ++I) {
      awaitStep(2 * I);
      Shelf->create();
      step(2 * I);
    }
  });
  std::thread Indexer([&] {
    for (int I = 0; I < 4; ++I) {
      awaitStep(2 * I + 1);
      Shelf->totalWords();
      step(2 * I + 1);
    }
  });
  Author.join();
  Indexer.join();
  return Shelf->totalWords() == 40 ? 0 : 1;
}
