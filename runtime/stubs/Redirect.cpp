//===- Redirect.cpp - Pointing calls to libraries at stubs ----------------===//

#include "stubs/Redirect.h"

#include "hooks/Hooks.h"
#include "libraries/BuiltIn.h"
#include "report/Coverage.h"
#include "stubs/Models.h"
#include "stubs/Unseen.h"
#include "support/Errno.h"
#include "support/HashMap.h"
#include "support/Message.h"
#include "support/Strings.h"
#include "support/System.h"

#include <new>
#include <utility>

namespace xrel::stubs {
namespace {

using library::Role, library::Rows;
using std::string_view;

/// Guards these four.
SpinGuard::Lock Redirecting;
library::Description Known;
bool HasStarted, HasBuiltIn;
/// By a hash of the function's symbol, or of all that the plugin says of it.
LastingHashMap<Binding *> Bindings;

template <typename Function>
Binding *bindingFor(uint64_t Key, string_view Symbol, Function FindRows) {
  Binding **Kept = Bindings.insert(Key);
  if (!Kept || *Kept)
    return Kept ? *Kept : nullptr;
  const library::PlainName Name(Symbol);
  const Rows Found = FindRows(Name.view());
  void *Room = Found.empty() || Found.All[0]->isInlined() ? nullptr
                                                          : allocate<Binding>();
  auto *New =
      Room ? new (Room) Binding(
                 Found, copyText(Name.view().empty() ? Symbol : Name.view()))
           : nullptr;
  return *Kept = New && New->Sites ? New : nullptr;
}

auto handlerFor(Role Does) {
  switch (Does) {
  case Role::Start:
    return startThread;
  case Role::Team:
    return runTeam;
  case Role::TeamBarrier:
    return passTeamBarrier;
  case Role::TeamTask:
  case Role::TeamDepend:
  case Role::TeamTaskWait:
    return manageTeamTasks;
  case Role::Alone:
    return runAlone;
  case Role::Callback:
    return postCallback;
  case Role::PoolInit:
    return makePool;
  case Role::PoolResize:
    return resizePool;
  case Role::PoolPush:
    return pushItem;
  case Role::PoolDestroy:
    return destroyPool;
  case Role::QtStart:
    return startRunnable;
  case Role::QtConnect:
    return connectSlot;
  case Role::QtEmit:
  case Role::QtInvoke:
    return callSlots;
  default:
    return followRows;
  }
}

/// Null if none is left.
void *stubFor(Binding &Bound, void *Target) {
  const Role Does = Bound.first().Does;
  // The library may have been loaded afresh, so this is done each time.
  if (Does == Role::Start)
    watchThreadsOf(Image::around(Target));
  if (Does >= Role::QtConnect)
    watchEventsOf(Image::around(Target));
  // A sanitizer's annotations say nothing of the module that defines them.
  if (!Bound.first().Optional)
    noteModule(Target, Sight::Described);
  return lastingStub({handlerFor(Does), Target, &Bound});
}

/// In an executable that is not position-independent, a function's address may
/// be that of an entry in its own PLT. Calls through that are seen there.
bool isPltEntry(void *Target, string_view Symbol) {
  bool Found = false;
  if (const Image Home = Image::around(Target); !Home.find(Symbol))
    Home.forEachImport([&](const Import &Each) {
      Found |= Each.MayBeLazy && Symbol == Each.Symbol && !Home.defines(Each);
    });
  return Found;
}

/// Whether the module may be told that its weak function \p Symbol exists.
bool mayProvide(const Image &Module, string_view Symbol, const Binding &Bound) {
  bool Safe = Bound.first().Optional;
  Module.forEachImport([&](const Import &Other) {
    Safe =
        Safe && !(library::belongTogether(Symbol, Other.Symbol) &&
                  !Known.mayDescribe(Other.Symbol) && Module.isAbsent(Other));
  });
  return Safe;
}

void redirect(const Image &Module, const Import &Each) {
  const string_view Symbol = Each.Symbol;
  if (!HasBuiltIn && (HasBuiltIn = library::mayBeBuiltIn(Symbol)))
    Known.addBuiltIn();
  if (!Known.mayDescribe(Symbol) || isStub(*Each.Slot))
    return;
  Binding *Bound = bindingFor(hashText(Symbol), Symbol, [&](string_view Name) {
    return Known.find(Symbol, Name);
  });
  if (!Bound)
    return;
  const bool IsInline = Module.definesInline(Each);
  if (Bound->first().Does == Role::SlowPath ||
      (IsInline && Bound->first().Op == abi::Op::Lock))
    return noteInlineLocks(Each.Slot, Bound->Name);
  // A compiler that had the definitions may have inlined the unlock and not the
  // lock. The address of an ordinary function stays that which others see.
  if (IsInline || (Module.defines(Each) && Each.MayBeLazy))
    return;
  void *Target = Module.targetOf(Each);
  if (Target ? !Each.MayBeLazy && isPltEntry(Target, Symbol)
             : Module.isAbsent(Each) && !mayProvide(Module, Symbol, *Bound))
    return;
  if (Target && Bound->first().Does == Role::Team &&
      Bound->first().File.empty() && !Module.contains(Target))
    hideSleepsOf(Image::around(Target));
  const bool IsKnown = Target || Module.isAbsent(Each);
  if (void *Stub = IsKnown ? stubFor(*Bound, Target) : nullptr;
      Stub ? Module.write(Each, Stub) : IsKnown)
    return;
  if (static bool HasSaid; !std::exchange(HasSaid, true))
    note(
        "cannot intercept %s, and perhaps others, in one module; LD_BIND_NOW=1 "
        "may help",
        Bound->Name);
}

void redirectAll(const Image &Module) {
  if (Module.contains(&Known) || Module.contains(&__xrel_preloaded))
    return;
  Module.forEachImport([&](const Import &Each) {
    watchWaits(Module, Each);
    redirect(Module, Each);
  });
}

Rows parseRows(string_view Text) {
  Rows Parsed;
  library::Error Wrong;
  while (!Text.empty() && Parsed.Size < Rows::Capacity) {
    void *Room = allocate<library::Row>();
    auto *New = Room ? new (Room) library::Row : nullptr;
    if (!New)
      return {};
    New->Text = copyText(nextField(Text, '\n'));
    New->File = "a compiled row";
    if (!parseRow(*New, Wrong)) {
      note("%s", Wrong.Message);
      return {};
    }
    Parsed.All[Parsed.Size++] = New;
  }
  return Parsed;
}

void redirectSlot(void **Slot, const char *SymbolAndRows) {
  string_view Text = SymbolAndRows;
  const string_view Symbol = nextField(Text, '\n');
  const ErrnoSaver Errno;
  const SpinGuard Alone(Redirecting);
  void *Target = *Slot;
  if (Target && !isStub(Target) && isPltEntry(Target, Symbol)) {
    const Image Program = Image::around(Target);
    Program.forEachImport([&](const Import &Each) {
      if (Each.MayBeLazy && Symbol == Each.Symbol)
        Target = Program.targetOf(Each);
    });
  }
  if (Target && !isStub(Target))
    if (Binding *Bound = bindingFor(hashText(SymbolAndRows), Symbol,
                                    [&](auto) { return parseRows(Text); }))
      if (void *Stub = stubFor(*Bound, Target))
        *Slot = Stub;
}

} // namespace
} // namespace xrel::stubs

void *xrel::onRedirect(void *Slot, void *Text, abi::Site *, Caller) {
  stubs::redirectSlot(static_cast<void **>(Slot), static_cast<char *>(Text));
  return nullptr;
}

void __xrel_redirect_imports(const void *Within) {
  using namespace xrel::stubs;
  const xrel::ErrnoSaver Errno;
  const SpinGuard Alone(Redirecting);
  if (!Within) {
    // Most programs use no known library, and need not read its rows. But the
    // user's must come after those.
    const char *Files = xrel::environmentValue(xrel::library::FilesVariable);
    if ((HasBuiltIn = *Files))
      Known.addBuiltIn();
    if (xrel::library::Error Wrong; !Known.addFiles(Files, Wrong))
      xrel::note("%s; the rest is not read", Wrong.Message);
    HasStarted = true;
    Image::endStartUp();
    Image::forEach(redirectAll);
  } else if (HasStarted) {
    redirectAll(Image::around(Within));
  }
}
