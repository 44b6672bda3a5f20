//===- Table.cpp - The standard primitives, and their models --------------===//

#include "primitives/Table.h"

#include "Compat.h"

#include "llvm/ADT/STLExtras.h"

namespace xrel {
namespace {

using abi::Kind, abi::Op;
using abi::Opaque, abi::PrefersWriters, abi::Recursive, abi::Shared, abi::Timed,
    abi::Unchecked;

constexpr Library Gnu = Library::Libstdcxx, Llvm = Library::Libcxx;
constexpr Success Zero = Success::Zero, True = Success::True,
                  Robust = Success::ZeroOrOwnerDied;

constexpr Operand argument(uint8_t Index) { return {Operand::Argument, Index}; }
constexpr Operand pointee(uint8_t Index) { return {Operand::Pointee, Index}; }
constexpr Operand Nothing = {}, UsersLock = {Operand::Lockable, 1},
                  CallersThis = {Operand::CallersThis};

/// In both libraries a thread's first word is its pthread_t, and that of a
/// promise, a future or an atomic_ref points to what it shares.
constexpr Operand Handle = pointee(0);

Row row(const char *Names, Op What, Kind Of = Kind::None, uint32_t Flags = 0) {
  return {Names, What, Of, Flags};
}

Row inlined(const char *Names) {
  return row(Names, Op::None).shape(Shape::Inline);
}

// clang-format off
const Row Rows[] = {
  // POSIX and C11. glibc's mtx_t, cnd_t and thrd_t are its POSIX types.
  row("pthread_mutex_init", Op::Init, Kind::Mutex).ok(Zero),
  row("{pthread_mutex,mtx}_destroy", Op::Destroy, Kind::Mutex),
  row("pthread_mutex_lock", Op::Lock, Kind::Mutex).ok(Zero),
  row("pthread_mutex_trylock", Op::TryLock, Kind::Mutex).ok(Robust),
  row("pthread_mutex_{timed,clock}lock", Op::TryLock, Kind::Mutex, Timed).ok(Robust),
  row("{pthread_mutex,mtx}_unlock", Op::Unlock, Kind::Mutex),
  row("mtx_init", Op::Init, Kind::Mutex).ok(Zero),
  row("mtx_lock", Op::Lock, Kind::Mutex, Unchecked).ok(Zero),
  row("mtx_trylock", Op::TryLock, Kind::Mutex).ok(Zero),
  row("mtx_timedlock", Op::TryLock, Kind::Mutex, Timed).ok(Zero),

  row("pthread_rwlock_init", Op::Init, Kind::RwLock).ok(Zero),
  row("pthread_rwlock_destroy", Op::Destroy, Kind::RwLock),
  row("pthread_rwlock_wrlock", Op::Lock, Kind::RwLock).ok(Zero),
  row("pthread_rwlock_rdlock", Op::Lock, Kind::RwLock, Shared).ok(Zero),
  row("pthread_rwlock_trywrlock", Op::TryLock, Kind::RwLock).ok(Zero),
  row("pthread_rwlock_tryrdlock", Op::TryLock, Kind::RwLock, Shared).ok(Zero),
  row("pthread_rwlock_{timed,clock}wrlock", Op::TryLock, Kind::RwLock, Timed).ok(Zero),
  row("pthread_rwlock_{timed,clock}rdlock", Op::TryLock, Kind::RwLock, Timed | Shared).ok(Zero),
  row("pthread_rwlock_unlock", Op::Unlock, Kind::RwLock),

  row("pthread_spin_init", Op::Init, Kind::SpinLock).ok(Zero),
  row("pthread_spin_destroy", Op::Destroy, Kind::SpinLock),
  row("pthread_spin_lock", Op::Lock, Kind::SpinLock).ok(Zero),
  row("pthread_spin_trylock", Op::TryLock, Kind::SpinLock).ok(Zero),
  row("pthread_spin_unlock", Op::Unlock, Kind::SpinLock),

  row("{pthread_cond,cnd}_init", Op::Init, Kind::Condition).ok(Zero),
  row("{pthread_cond,cnd}_destroy", Op::Destroy, Kind::Condition),
  row("{pthread_cond,cnd}_wait", Op::Wait, Kind::Condition).extra(argument(1)).ok(Zero),
  row("{pthread_cond_timed,pthread_cond_clock,cnd_timed}wait", Op::Wait, Kind::Condition, Timed).extra(argument(1)).ok(Zero),
  row("{pthread_cond,cnd}_{signal,broadcast}", Op::Signal, Kind::Condition),

  row("sem_init", Op::Init, Kind::PosixSemaphore).extra(argument(2)).ok(Zero),
  row("sem_destroy", Op::Destroy, Kind::PosixSemaphore),
  row("sem_wait", Op::Wait, Kind::PosixSemaphore).ok(Zero),
  row("sem_{timed,clock}wait", Op::Wait, Kind::PosixSemaphore, Timed).ok(Zero),
  row("sem_trywait", Op::TryWait, Kind::PosixSemaphore).ok(Zero),
  row("sem_post", Op::Signal, Kind::PosixSemaphore),

  row("pthread_barrier_init", Op::Init, Kind::Barrier).extra(argument(2)).ok(Zero),
  row("pthread_barrier_destroy", Op::Destroy, Kind::Barrier),
  row("pthread_barrier_wait", Op::Wait, Kind::Barrier).shape(Shape::Arrive),

  // A spawn's extra operand is its start routine, or else its token.
  row("pthread_create", Op::Spawn, Kind::Thread).on(Handle).extra(argument(2)).ok(Zero),
  row("thrd_create", Op::Spawn, Kind::Thread).on(Handle).extra(argument(1)).ok(Zero),
  row("{pthread,thrd}_join", Op::Wait, Kind::Thread).ok(Zero),
  row("pthread_{timed,clock}join_np", Op::Wait, Kind::Thread, Timed).ok(Zero),
  row("pthread_tryjoin_np", Op::TryWait, Kind::Thread).ok(Zero),
  row("{pthread,thrd}_detach", Op::Destroy, Kind::Thread),

  row("{pthread_once,call_once,std::call_once}", Op::Once, Kind::Once),
  row("{_exit,_Exit,quick_exit}", Op::Exit).on(Nothing).extra(argument(0)),
  row("{unshare,setns,testing::internal::DeathTest::Create}", Op::Unshare).on(Nothing),

  // libc++ makes these mutexes out of a mutex and condition variables.
  row("std::timed_mutex::timed_mutex", Op::Init, Kind::Lock).of(Llvm),
  row("std::timed_mutex::lock", Op::Lock, Kind::Lock).of(Llvm),
  row("std::timed_mutex::try_lock", Op::TryLock, Kind::Lock).ok(True).of(Llvm),
  row("std::timed_mutex::try_lock_{for,until}", Op::TryLock, Kind::Lock, Timed).ok(True).of(Llvm),
  row("std::{,recursive_}timed_mutex::unlock", Op::Unlock, Kind::Lock).of(Llvm),
  row("std::{,recursive_}timed_mutex::~", Op::Destroy, Kind::Lock).of(Llvm),
  row("std::recursive_timed_mutex::recursive_timed_mutex", Op::Init, Kind::Lock).of(Llvm),
  row("std::recursive_timed_mutex::lock", Op::Lock, Kind::Lock, Recursive).of(Llvm),
  row("std::recursive_timed_mutex::try_lock", Op::TryLock, Kind::Lock, Recursive).ok(True).of(Llvm),
  row("std::recursive_timed_mutex::try_lock_{for,until}", Op::TryLock, Kind::Lock, Recursive | Timed).ok(True).of(Llvm),
  row("std::shared_{,timed_}mutex::*", Op::Init, Kind::Lock).of(Llvm),
  row("std::shared_{,timed_}mutex::~", Op::Destroy, Kind::Lock).of(Llvm),
  row("std::shared_{,timed_}mutex::lock", Op::Lock, Kind::Lock, PrefersWriters).of(Llvm),
  row("std::shared_{,timed_}mutex::lock_shared", Op::Lock, Kind::Lock, PrefersWriters | Shared).of(Llvm),
  row("std::shared_{,timed_}mutex::try_lock", Op::TryLock, Kind::Lock, PrefersWriters).ok(True).of(Llvm),
  row("std::shared_{,timed_}mutex::try_lock_shared", Op::TryLock, Kind::Lock, PrefersWriters | Shared).ok(True).of(Llvm),
  row("std::shared_timed_mutex::try_lock_{for,until}", Op::TryLock, Kind::Lock, PrefersWriters | Timed).ok(True).of(Llvm),
  row("std::shared_timed_mutex::try_lock_shared_{for,until}", Op::TryLock, Kind::Lock, PrefersWriters | Timed | Shared).ok(True).of(Llvm),
  row("std::shared_{,timed_}mutex::unlock{,_shared}", Op::Unlock, Kind::Lock).of(Llvm),

  // All others are one pthread_mutex_t or pthread_rwlock_t.
  row("std::{,recursive_}{,timed_}mutex::*", Op::Init, Kind::Mutex),
  row("std::{,recursive_}mutex::~", Op::Destroy, Kind::Mutex),
  row("std::{,recursive_}{,timed_}mutex::lock", Op::Lock, Kind::Mutex, Unchecked),
  row("std::{,recursive_}{,timed_}mutex::try_lock", Op::TryLock, Kind::Mutex).ok(True),
  row("std::{,recursive_}timed_mutex::try_lock_{for,until}", Op::TryLock, Kind::Mutex, Timed).ok(True),
  row("std::{,recursive_}{,timed_}mutex::unlock", Op::Unlock, Kind::Mutex, Unchecked),
  row("std::shared_{,timed_}mutex::*", Op::Init, Kind::RwLock),
  row("std::shared_{,timed_}mutex::lock", Op::Lock, Kind::RwLock, Unchecked),
  row("std::shared_{,timed_}mutex::lock_shared", Op::Lock, Kind::RwLock, Unchecked | Shared),
  row("std::shared_{,timed_}mutex::try_lock", Op::TryLock, Kind::RwLock).ok(True),
  row("std::shared_{,timed_}mutex::try_lock_shared", Op::TryLock, Kind::RwLock, Shared).ok(True),
  row("std::shared_timed_mutex::try_lock_{for,until}", Op::TryLock, Kind::RwLock, Timed).ok(True),
  row("std::shared_timed_mutex::try_lock_shared_{for,until}", Op::TryLock, Kind::RwLock, Timed | Shared).ok(True),
  row("std::shared_{,timed_}mutex::unlock{,_shared}", Op::Unlock, Kind::RwLock, Unchecked),

  // Guards.
  inlined("std::{lock_guard,scoped_lock,unique_lock,shared_lock}::{*,~}"),
  inlined("std::{unique,shared}_lock::{lock,try_lock,try_lock_for,try_lock_until,unlock,operator=}"),
  inlined("std::scoped_lock::__unlock_unpack"),
  row("std::lock", Op::LockAll).on(Nothing),

  // Condition variables. An overload with a predicate is a loop around one without.
  row("std::condition_variable{,_any}::*", Op::Init, Kind::Condition),
  row("std::condition_variable{,_any}::~", Op::Destroy, Kind::Condition),
  row("std::condition_variable{,_any}::notify_{one,all}", Op::Signal, Kind::Condition),
  row("std::notify_all_at_thread_exit", Op::Signal, Kind::Condition),
  inlined("std::condition_variable{,_any}::wait").taking(2),
  inlined("std::condition_variable{,_any}::wait_{for,until}").taking(3),
  row("std::condition_variable::wait", Op::Wait, Kind::Condition).extra(UsersLock),
  row("std::condition_variable::wait_{for,until}", Op::Wait, Kind::Condition, Timed).extra(UsersLock).ok(Zero),
  row("std::condition_variable_any::wait", Op::Wait, Kind::Condition, Opaque).extra(UsersLock),
  row("std::condition_variable_any::wait_{for,until}", Op::Wait, Kind::Condition, Opaque | Timed).extra(UsersLock).ok(Zero).taking(2),
  // The overloads with a stop_token, and the callback that ends them.
  row("std::condition_variable_any::wait_{for,until}", Op::Wait, Kind::Condition, Opaque | Timed).extra(UsersLock).ok(True),
  row("std::condition_variable_any::notify_all", Op::Signal, Kind::Condition).within("").as("std::stop_source::request_stop"),

  // Threads.
  row("std::thread::_M_start_thread", Op::Spawn, Kind::Thread).on(Handle).extra(pointee(1)).within("std::thread").as("std::thread"),
  row("std::thread::_State_impl::_M_run", Op::Start, Kind::Thread).shape(Shape::Body).as("std::thread"),
  row("std::__libcpp_thread_create", Op::Spawn, Kind::Thread).on(Handle).extra(argument(1)).ok(Zero).within("std::thread").as("std::thread"),
  row("std::thread::join", Op::Wait, Kind::Thread).on(Handle),
  row("std::thread::detach", Op::Destroy, Kind::Thread).on(Handle),
  inlined("std::jthread::{join,detach,operator=,~}"),

  // A stop_callback's destructor waits for the callback to return.
  row("std::stop_callback::*", Op::Init, Kind::Callback).shape(Shape::Early),
  inlined("std::stop_callback::~"),
  row("std::{stop_token::_Stop_state_t::_M,__stop_state::_}_remove_callback", Op::Lock, Kind::Callback).shape(Shape::Await).on(argument(1)),
  row("std::stop_token::_Stop_cb::_M_run", Op::Lock, Kind::Callback).shape(Shape::Hold).within("std::stop_token::_Stop_state_t::_M_request_stop").as("std::stop_source::request_stop"),
  row("std::__stop_callback_base::__invoke", Op::Lock, Kind::Callback).shape(Shape::Hold).within("std::__stop_state::__request_stop").as("std::stop_source::request_stop"),

  // Futures, which are known by their shared state. `get` throws what was stored.
  row("std::promise::*", Op::Init, Kind::Future).on(Handle).taking(0),
  row("std::promise::*", Op::Init, Kind::Future).on(Handle).taking(2),
  row("std::promise::set_{value,exception}{,_at_thread_exit}", Op::Signal, Kind::Future).on(Handle),
  row("std::{,shared_}future::{get,wait}", Op::Wait, Kind::Future).on(Handle).ok(Success::ReturnOrThrow),
  row("std::{,shared_}future::wait_{for,until}", Op::Wait, Kind::Future, Timed).on(Handle).ok(Zero),
  row("std::packaged_task::{operator(),make_ready_at_thread_exit}", Op::Task).on(Nothing),

  // libstdc++'s shared state. _M_set_result runs a task, then publishes its result.
  row("std::__basic_future::wait", Op::Wait, Kind::Future).on(Handle).as("std::future::wait"),
  row("std::__basic_future::wait_for", Op::Wait, Kind::Future, Timed).on(Handle).ok(Zero).as("std::future::wait_for"),
  row("std::__basic_future::wait_until", Op::Wait, Kind::Future, Timed).on(Handle).ok(Zero).as("std::future::wait_until"),
  row("std::__future_base::_State_baseV2::*", Op::Init, Kind::Future).within("std::__future_base::_Task_state").as("std::packaged_task"),
  row("std::__future_base::_State_baseV2::*", Op::Init, Kind::Future).within("std::__future_base::").as("std::async"),
  row("std::__future_base::{_Async_state_impl::_M_run,_Deferred_state::_M_complete_async}", Op::Task).shape(Shape::Body).on(Nothing).as("std::async"),
  inlined("std::__future_base::_State_baseV2::_M_set_result").within("std::__future_base::").of(Gnu),
  row("std::__atomic_futex_unsigned::_M_store_notify_all", Op::Signal, Kind::Future).on(CallersThis).within("std::__future_base::_Task_state").as("std::packaged_task::operator()"),
  row("std::__atomic_futex_unsigned::_M_store_notify_all", Op::Signal, Kind::Future).on(CallersThis).within("std::__future_base::_Async_state").as("std::async"),
  row("std::__atomic_futex_unsigned::_M_store_notify_all", Op::Signal, Kind::Future).on(CallersThis).within("std::__future_base::_Deferred_state").as("std::async"),
  row("std::__atomic_futex_unsigned::_M_store_notify_all", Op::Signal, Kind::Future).on(CallersThis).within("std::__future_base::_State_baseV2::_M_break_promise").as("std::promise::~promise"),
  inlined("std::__future_base::_State_baseV2::_M_set_delayed_result").within("std::__future_base::_Task_state"),
  row("std::__future_base::_State_baseV2::_Make_ready::_M_set", Op::Signal, Kind::Future).on(CallersThis).within("std::__future_base::_Task_state").as("std::packaged_task::make_ready_at_thread_exit"),
  row("std::thread::join", Op::Wait, Kind::Future).on(CallersThis).within("std::__future_base::_Async_state_impl::~").as("std::future::~future"),

  // libc++'s shared state. Its packaged_task has a promise.
  row("std::promise::~", Op::Signal, Kind::Future).shape(Shape::Abandon).on(Handle).of(Llvm),
  row("std::__{async,deferred}_assoc_state::*", Op::Init, Kind::Future).as("std::async"),
  row("std::__{async,deferred}_assoc_state::__execute", Op::Task).shape(Shape::Body).on(Nothing).as("std::async"),
  row("std::__assoc{,_sub}_state::set_{value,exception}", Op::Signal, Kind::Future).within("std::__async_assoc_state").as("std::async"),
  row("std::__assoc{,_sub}_state::set_{value,exception}", Op::Signal, Kind::Future).within("std::__deferred_assoc_state").as("std::async"),
  row("std::__assoc_sub_state::wait", Op::Wait, Kind::Future).within("std::__async_assoc_state").as("std::future::~future"),

  // Semaphores, latches and barriers.
  row("std::counting_semaphore::*", Op::Init, Kind::Semaphore).extra(argument(1)),
  row("std::counting_semaphore::acquire", Op::Wait, Kind::Semaphore),
  row("std::counting_semaphore::try_acquire", Op::TryWait, Kind::Semaphore).ok(True),
  row("std::counting_semaphore::try_acquire_{for,until}", Op::Wait, Kind::Semaphore, Timed).ok(True),
  row("std::counting_semaphore::release", Op::Signal, Kind::Semaphore).extra(argument(1)),
  row("std::latch::*", Op::Init, Kind::Latch),
  row("std::latch::count_down", Op::Signal, Kind::Latch),
  row("std::latch::wait", Op::Wait, Kind::Latch),
  row("std::latch::try_wait", Op::TryWait, Kind::Latch).ok(True),
  row("std::latch::arrive_and_wait", Op::Wait, Kind::Latch).shape(Shape::Arrive),
  row("std::barrier::*", Op::Init, Kind::Barrier).extra(argument(1)),
  row("std::barrier::~", Op::Destroy, Kind::Barrier),
  row("std::barrier::arrive{,_and_drop}", Op::Signal, Kind::Barrier),
  row("std::barrier::wait", Op::Wait, Kind::Barrier),
  row("std::barrier::arrive_and_wait", Op::Wait, Kind::Barrier).shape(Shape::Arrive),

  // Atomics.
  row("std::{atomic,atomic_flag,__atomic_base,__atomic_float}::wait", Op::Wait, Kind::Atomic).as("std::atomic::wait"),
  row("std::{atomic,atomic_flag,__atomic_base,__atomic_float}::notify_one", Op::Signal, Kind::Atomic).as("std::atomic::notify_one"),
  row("std::{atomic,atomic_flag,__atomic_base,__atomic_float}::notify_all", Op::Signal, Kind::Atomic).as("std::atomic::notify_all"),
  row("std::atomic{,_flag}_wait{,_explicit}", Op::Wait, Kind::Atomic),
  row("std::atomic{,_flag}_notify_{one,all}", Op::Signal, Kind::Atomic),
  row("std::__atomic_ref{,_base}::wait", Op::Wait, Kind::Atomic).on(Handle).as("std::atomic_ref::wait"),
  row("std::__atomic_ref{,_base}::notify_one", Op::Signal, Kind::Atomic).on(Handle).as("std::atomic_ref::notify_one"),
  row("std::__atomic_ref{,_base}::notify_all", Op::Signal, Kind::Atomic).on(Handle).as("std::atomic_ref::notify_all"),
};
// clang-format on

/// How the names of such scopes start.
constexpr const char *Internals[] = {"condition_variable",
                                     "stop_token",
                                     "__stop_",
                                     "__future_base",
                                     "__basic_future",
                                     "__assoc_",
                                     "__async_assoc",
                                     "__deferred_assoc",
                                     "__atomic_",
                                     "__cxx_atomic",
                                     "__libcpp_",
                                     "__barrier_base",
                                     "__tree_barrier",
                                     "__unlock_guard",
                                     "__shared_mutex",
                                     "_Sp_atomic",
                                     "atomic",
                                     "counting_semaphore",
                                     "latch",
                                     "barrier"};

} // namespace

llvm::ArrayRef<Row> primitiveTable() { return Rows; }

bool isPrimitiveInternals(llvm::StringRef Scope) {
  return llvm::any_of(
      Internals, [&](const char *Start) { return startsWith(Scope, Start); });
}

bool isGuard(llvm::StringRef Scope) {
  return Scope == "lock_guard" || Scope == "scoped_lock" ||
         Scope == "unique_lock" || Scope == "shared_lock";
}

} // namespace xrel
