// The places of locks in C++: templates, bases, containers and accessors.
//
// RUN: %cxx -S -emit-llvm %s -o - | %places | FileCheck %s

#include <array>
#include <memory>
#include <mutex>
#include <vector>

namespace bank {
struct Account {
  std::mutex Lock;
  long Balance = 7;
  std::mutex &lock() { return Lock; }
};
std::mutex Vault;
} // namespace bank

struct Padding {
  virtual ~Padding() = default;
  long Bytes[3];
};
struct Savings : Padding, bank::Account {};

template <class T> struct Guarded {
  std::mutex Lock;
  T Value;
};
struct Request {
  long Id;
};
struct Reply {
  long Id;
};

struct Table {
  Table();
  std::array<std::mutex, 4> Fixed;
  std::vector<std::mutex> Growing;
  std::unique_ptr<std::mutex> Unique;
  std::shared_ptr<std::mutex> Shared;
};

struct Derived : std::mutex {
  int Spins = 1;
} Left;

bank::Account Constant;
namespace {
std::mutex Hidden;
} // namespace

// CHECK-LABEL: globals
// CHECK-DAG: "bank::Vault" +0 size=40
// CHECK-DAG: "bank::Account::Lock" +0 size=40 [[ACCOUNT:key=.*]]
// CHECK-DAG: "Hidden" +0 size=40

extern "C" {

// CHECK-LABEL: in accounts
void accounts(bank::Account &Plain, Savings &Saver) {
  // CHECK-COUNT-4: Lock "bank::Account::Lock" +0 [[ACCOUNT]]
  Plain.Lock.lock();
  Saver.Lock.lock();
  Plain.lock().lock();
  Constant.Lock.lock();
  // CHECK-NEXT: Lock "Hidden"
  Hidden.lock();
  // CHECK-NEXT: Lock "Left"
  Left.lock();
}

// CHECK-LABEL: in guards
void guards(bank::Account &Client) {
  // CHECK-NEXT: Lock "bank::Account::Lock" +0 [[ACCOUNT]]
  std::unique_lock<std::mutex> Later(Client.Lock, std::defer_lock);
  Later.lock();
}

// CHECK-LABEL: in templates
void templates(Guarded<Request> &In, Guarded<Reply> &Out) {
  // CHECK-NEXT: Lock "Guarded{{.*}}::Lock" +0 [[REQUEST:key=.*]]
  // CHECK-NOT: [[REQUEST]]
  In.Lock.lock();
  Out.Lock.lock();
}

// CHECK-LABEL: in containers
void containers(Table &T, int I) {
  // CHECK-NEXT: Lock "Table::Fixed" +0 key
  // CHECK-NEXT: Lock "Table::Growing" +0 pointer
  // CHECK-NEXT: Lock "Table::Unique" +0 pointer
  // CHECK-NEXT: Lock "Table::Shared" +0 pointer
  T.Fixed[I].lock();
  T.Growing[I].lock();
  T.Unique->lock();
  T.Shared->lock();
}

// CHECK-LABEL: in made
void made(Table &T) {
  // CHECK-NEXT: Origin "lock made at places.cpp:[[#@LINE+1]]"
  T.Shared = std::make_shared<std::mutex>();
  // An account names its own lock.
  // CHECK-NOT: Origin
  std::make_shared<bank::Account>();
}

// CHECK-LABEL: in statics
void statics() {
  // CHECK: Once "initialization of Instance"
  static Table Instance;
}

} // extern "C"

// Its callers are told apart by the stack.
// CHECK-LABEL: in _Z7factoryv
// CHECK-NOT: Origin
// CHECK-LABEL: in _Z
std::unique_ptr<std::mutex> factory() { return std::make_unique<std::mutex>(); }

Table::Table() = default;

// Structs that the IR gives one name and one layout.
template <int Number> void local() {
  struct Ring {
    std::mutex Lock;
  } Mine;
  Mine.Lock.lock();
}
template void local<1>();
template void local<2>();

// CHECK-LABEL: in _Z5localILi1EEvv
// CHECK-NEXT: Lock "Ring::Lock" +0 [[RING:key=.*]]
// CHECK: in _Z5localILi2EEvv
// CHECK-NOT: [[RING]]
// CHECK: Free
