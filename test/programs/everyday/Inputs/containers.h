//===- containers.h - Textbook queues and a thread pool ---------*- C++ -*-===//

#ifndef XREL_TEST_CONTAINERS_H
#define XREL_TEST_CONTAINERS_H

#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <mutex>
#include <pthread.h>
#include <semaphore.h>
#include <thread>
#include <vector>

/// Small, so that both ends of a queue often block.
inline constexpr unsigned Capacity = 4;

template <class Item> Item takeFront(std::deque<Item> &Items) {
  Item Front = std::move(Items.front());
  Items.pop_front();
  return Front;
}

class ConditionQueue {
public:
  void push(int Item) {
    std::unique_lock Guard(Lock);
    NotFull.wait(Guard, [this] { return Items.size() < Capacity; });
    Items.push_back(Item);
    Guard.unlock();
    NotEmpty.notify_one();
  }
  int pop() {
    std::unique_lock Guard(Lock);
    NotEmpty.wait(Guard, [this] { return !Items.empty(); });
    NotFull.notify_one();
    return takeFront(Items);
  }

private:
  std::mutex Lock;
  std::condition_variable NotEmpty, NotFull;
  std::deque<int> Items;
};

/// One condition variable serves both ends.
class MonitorQueue {
public:
  void push(int Item) {
    std::unique_lock Guard(Lock);
    Changed.wait(Guard, [this] { return Items.size() < Capacity; });
    Items.push_back(Item);
    Guard.unlock();
    Changed.notify_all();
  }
  int pop() {
    std::unique_lock Guard(Lock);
    while (Items.empty())
      Changed.wait(Guard);
    Changed.notify_all();
    return takeFront(Items);
  }

private:
  std::mutex Lock;
  std::condition_variable Changed;
  std::deque<int> Items;
};

class PosixQueue {
public:
  void push(int Item) {
    pthread_mutex_lock(&Lock);
    while (Items.size() == Capacity)
      pthread_cond_wait(&NotFull, &Lock);
    Items.push_back(Item);
    pthread_cond_broadcast(&NotEmpty);
    pthread_mutex_unlock(&Lock);
  }
  int pop() {
    pthread_mutex_lock(&Lock);
    while (Items.empty())
      pthread_cond_wait(&NotEmpty, &Lock);
    const int Item = takeFront(Items);
    pthread_cond_broadcast(&NotFull);
    pthread_mutex_unlock(&Lock);
    return Item;
  }

private:
  pthread_mutex_t Lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_cond_t NotEmpty = PTHREAD_COND_INITIALIZER;
  pthread_cond_t NotFull = PTHREAD_COND_INITIALIZER;
  std::deque<int> Items;
};

class SemaphoreQueue {
public:
  SemaphoreQueue() {
    sem_init(&Free, 0, Capacity);
    sem_init(&Used, 0, 0);
  }
  void push(int Item) {
    sem_wait(&Free);
    Lock.lock();
    Items.push_back(Item);
    Lock.unlock();
    sem_post(&Used);
  }
  int pop() {
    sem_wait(&Used);
    Lock.lock();
    const int Item = takeFront(Items);
    Lock.unlock();
    sem_post(&Free);
    return Item;
  }

private:
  std::mutex Lock;
  sem_t Free, Used;
  std::deque<int> Items;
};

class Pool {
public:
  explicit Pool(int Size) : Workers(Size) {
    for (std::thread &Worker : Workers)
      Worker = std::thread([this] { serve(); });
  }
  ~Pool() {
    Lock.lock();
    Stopping = true;
    Lock.unlock();
    HasWork.notify_all();
    for (std::thread &Worker : Workers)
      Worker.join();
  }
  std::future<void> submit(std::function<void()> Job) {
    std::lock_guard Guard(Lock);
    ++Unfinished;
    HasWork.notify_one();
    return Tasks.emplace_back(std::move(Job)).get_future();
  }
  void drain() {
    std::unique_lock Guard(Lock);
    Idle.wait(Guard, [this] { return Unfinished == 0; });
  }

private:
  void serve() {
    std::unique_lock Guard(Lock);
    for (;;) {
      HasWork.wait(Guard, [this] { return Stopping || !Tasks.empty(); });
      if (Tasks.empty())
        return;
      auto Task = takeFront(Tasks);
      Guard.unlock();
      Task();
      Guard.lock();
      if (--Unfinished == 0)
        Idle.notify_all();
    }
  }

  std::mutex Lock;
  std::condition_variable HasWork, Idle;
  std::deque<std::packaged_task<void()>> Tasks;
  int Unfinished = 0;
  bool Stopping = false;
  std::vector<std::thread> Workers;
};

#endif // XREL_TEST_CONTAINERS_H
