// The layout of libc++'s shared state is the target's, not the host's.
//
// DEFINE: %{emit} = %clangxx -fpass-plugin=%plugin -S -emit-llvm %s -o -
// RUN: %{emit} --target=x86_64-linux-gnu | FileCheck %s -DFLAGS=112
// RUN: %{emit} --target=aarch64-linux-gnu | FileCheck %s -DFLAGS=120
// CHECK: getelementptr {{.*}}i8, {{.*}}, i64 [[FLAGS]]

// NOLINTBEGIN
namespace std {
inline namespace __1 {
template <class Value> struct promise {
  ~promise();
  void *State;
};
} // namespace __1
} // namespace std
// NOLINTEND

void destroy(std::promise<void> *Broken) { Broken->~promise(); }
