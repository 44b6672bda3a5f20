//===- Frames.cpp - Which frames are the user's ---------------------------===//

#include "report/Frames.h"

#include "support/Strings.h"

#include <functional>

namespace xrel {
namespace {

using std::string_view;

constexpr string_view LibraryModules[] = {
    "libc.so",        "libpthread.so", "ld-linux",      "libstdc++.so",
    "libc++.so",      "libc++abi.so",  "libgcc_s.so",   "libasan.so",
    "libtsan.so",     "libclang_rt.",  "libxrel_rt.so", "libxrel_preload.so",
    "libxrel_hunt.so"};

constexpr string_view LibraryFolders[] = {
    "/include/c++/",      "/c++/v1/",         "-linux-gnu/c++/",
    "/compiler-rt/",      "/libcxx/include/", "/libc++/src/include/",
    "include/xrel/xrel.h"};

/// How the libraries' functions start, for frames with no file.
constexpr string_view LibraryPrefixes[] = {
    "std::",        "__gnu_cxx::",  "__gthread_",
    "__cxa_",       "__libc_",      "__pthread_",
    "__clone",      "__GI_",        "__asan",
    "__tsan",       "__sanitizer",  "__interceptor_",
    "__once_proxy", "__run_exit_",  "__call_tls_",
    "__restore_rt", "asan_thread_", "execute_native_thread_routine"};

constexpr string_view LibraryFunctions[] = {"_start", "start_thread", "clone",
                                            "clone3", "thread_start", "exit"};

/// A wrapper's name has a word for what it wraps.
constexpr string_view WrapperWords[] = {
    "lock",     "unlock",    "trylock", "rdlock", "wrlock", "rwlock",  "locker",
    "spinlock", "guard",     "mutex",   "mtx",    "cond",   "condvar", "cv",
    "sem",      "semaphore", "acquire", "wait",   "join",   "spawn"};

/// These make a wrapper only together: `thread_create`, but not `io_thread`.
constexpr string_view ThreadWords[] = {"thread", "pthread", "thrd", "thr"};
constexpr string_view StartWords[] = {"create", "start", "new", "make",
                                      "launch"};

constexpr string_view SignalFrameStart = "<signal handler called";

template <size_t N, typename Test>
bool anyOf(const string_view (&List)[N], string_view Name, Test Matches) {
  return std::any_of(List, List + N,
                     [&](string_view Item) { return Matches(Name, Item); });
}

constexpr string_view Anonymous = "(anonymous namespace)";

/// Each stands before those that it starts with.
constexpr string_view OperatorSymbols[] = {
    "<=>", "<<=", ">>=", "->*", "()", "[]", "<<", ">>", "<=", ">=",
    "==",  "!=",  "&&",  "||",  "++", "--", "->", "+=", "-=", "*=",
    "/=",  "%=",  "&=",  "|=",  "^=", "<",  ">",  "=",  "!",  "+",
    "-",   "*",   "/",   "%",   "&",  "|",  "^",  "~",  ","};

/// The identifier or keyword that starts \p Name, if one does.
string_view leadingWord(string_view Name) {
  const auto IsInWord = [](unsigned char C) {
    return (C >= '0' && C <= '9') || (C >= 'A' && C <= 'Z') ||
           (C >= 'a' && C <= 'z') || C == '_' || C == '$' || C > 127;
  };
  return takeFront(Name, std::find_if_not(Name.begin(), Name.end(), IsInWord) -
                             Name.begin());
}

/// The length of the word that starts \p Name, and of an operator's symbol
/// after it. LLVM puts no space before template arguments, so `operator<<int>`
/// is `operator<`, and `operator<<<int>` is `operator<<`.
size_t wordLength(string_view Name) {
  const string_view Word = leadingWord(Name);
  if (Word != "operator")
    return Word.size();
  const string_view Rest = dropFront(Name, Word.size());
  for (const string_view Symbol : OperatorSymbols)
    if (const string_view After = dropFront(Rest, Symbol.size());
        startsWith(Rest, Symbol) && contains("([<> ,:", takeFront(After, 1)) &&
        !startsWith(After, Anonymous))
      return Word.size() + Symbol.size();
  return Word.size();
}

/// The length of the bracketed group that starts \p Name, or 0 if it has no
/// end. Within round brackets, angle brackets may be comparisons.
size_t groupLength(string_view Name) {
  unsigned Round = 0, Angle = 0;
  for (size_t I = 0; I < Name.size();
       I += std::max<size_t>(wordLength(dropFront(Name, I)), 1)) {
    const char C = Name[I];
    Round += (C == '(' || C == '[' || C == '{');
    Round -= (C == ')' || C == ']' || C == '}');
    if (!Round)
      Angle += (C == '<') - (C == '>');
    if (!Round && !Angle)
      return I + 1;
  }
  return 0;
}

/// The length of a lambda's name, as Clang or GCC spell it, at the start of
/// \p Name, or 0.
size_t lambdaLength(string_view Name) {
  if (startsWith(Name, "{lambda"))
    return groupLength(Name);
  if (startsWith(Name, "'lambda") || startsWith(Name, "$_"))
    return std::min(Name.find_first_of("(<:"), Name.size());
  return 0;
}

/// Appends the name of an operator that is spelled with words, such as
/// `operator new[]` or `operator const std::string&`, without its template
/// arguments. Returns its length in \p Name, or 0 if none starts that.
size_t appendWordOperator(string_view Name, Text &Out) {
  if (!startsWith(Name, "operator ") && !startsWith(Name, "operator\""))
    return 0;
  string_view Rest = Name;
  while (!Rest.empty() && (Rest[0] != '(' || startsWith(Rest, Anonymous))) {
    size_t Dropped = 0;
    if (startsWith(Rest, Anonymous))
      Dropped = Anonymous.size() + 2;
    else if (Rest[0] == '<' || startsWith(Rest, "[abi:"))
      Dropped = groupLength(Rest);
    else if (startsWith(Rest, " <") || startsWith(Rest, " ("))
      Dropped = 1;
    if (!Dropped)
      Out << Rest[0];
    Rest = dropFront(Rest, std::max<size_t>(Dropped, 1));
  }
  return Name.size() - Rest.size();
}

/// The length of the qualifiers that start \p Name, as in " const &".
size_t qualifiersLength(string_view Name) {
  string_view Rest = Name;
  while (startsWith(Rest, " ")) {
    string_view Word = leadingWord(dropFront(Rest, 1));
    if (Word != "const" && Word != "volatile" && Word != "restrict")
      Word = takeFront(dropFront(Rest, 1),
                       dropFront(Rest, 1).find_first_not_of('&'));
    if (Word.empty())
      break;
    Rest = dropFront(Rest, Word.size() + 1);
  }
  return Name.size() - Rest.size();
}

/// Removes and returns the next word of "rw_lock" or "RWLock".
string_view nextWord(string_view &Name) {
  const auto IsUpper = [&](size_t I) {
    return I < Name.size() && Name[I] >= 'A' && Name[I] <= 'Z';
  };
  const auto IsLower = [&](size_t I) {
    return I < Name.size() && Name[I] >= 'a' && Name[I] <= 'z';
  };
  while (!Name.empty() && !IsUpper(0) && !IsLower(0))
    Name.remove_prefix(1);
  size_t End = 1;
  while (IsLower(End) ||
         (IsUpper(End) && IsUpper(End - 1) && !IsLower(End + 1)))
    ++End;
  const string_view Word = takeFront(Name, End);
  Name = dropFront(Name, End);
  return Word;
}

bool isWrapperFrame(const Frame &Place) {
  Text Short;
  appendShortName(Place.Function, Short);
  string_view Rest = Short.view();
  if (endsWith(Rest, "::lambda"))
    return false;
  bool OfThreads = false, Starts = endsWith(Rest, "Thread::Thread");
  while (!Rest.empty()) {
    const string_view Word = nextWord(Rest);
    if (anyOf(WrapperWords, Word, equalsLower))
      return true;
    OfThreads |= anyOf(ThreadWords, Word, equalsLower);
    Starts |= anyOf(StartWords, Word, equalsLower);
  }
  return OfThreads && Starts;
}

bool sameFunction(string_view A, string_view B) {
  Text First, Second;
  appendShortName(A, First);
  appendShortName(B, Second);
  return First.view() == Second.view();
}

/// Improves the first of the user's frames with what the compiler knew.
void applySite(Vector<Frame> &Frames, const Frame &Site) {
  if ((Site.Function.empty() && !Site.Line) || isLibraryFrame(Site) ||
      (!Frames.empty() && Frames[0].Line))
    return;
  if (Frames.empty() || !(Frames[0].Function.empty() ||
                          sameFunction(Frames[0].Function, Site.Function))) {
    Frames.push_back(Site); // Its function was inlined.
    if (!Frames.failed())
      std::rotate(Frames.begin(), Frames.end() - 1, Frames.end());
    return;
  }
  Frames[0].Function = Site.Function;
  Frames[0].File = Site.File;
  Frames[0].Line = Site.Line;
}

} // namespace

void appendShortName(string_view Function, Text &Out) {
  const size_t Start = Out.size();
  for (string_view Rest = Function;
       !Rest.empty() && !startsWith(Rest, " requires ");) {
    size_t Used = 0;
    if ((Used = lambdaLength(Rest))) {
      Out << "lambda";
    } else if ((Used = appendWordOperator(Rest, Out))) {
      // It may convert to a pointer to a function.
      Used += startsWith(dropFront(Rest, Used), "(*)") ? 3 : 0;
    } else if ((Used = wordLength(Rest))) {
      Out << takeFront(Rest, Used);
    } else if ((startsWith(Rest, " (*") || startsWith(Rest, " (&")) &&
               !endsWith(Out.view(), "decltype")) {
      // The name is inside its return type: void (*find<int>())(int).
      Out.truncate(Start);
      Used = 3;
    } else if (contains("(<[{", takeFront(Rest, 1))) {
      Used = groupLength(Rest);
      if (!Used) {
        Out.truncate(Start);
        break;
      }
      // A scope that has no name goes whole.
      if (Out.size() == Start || endsWith(Out.view(), "::"))
        Used += startsWith(dropFront(Rest, Used), "::") ? 2 : 0;
    } else if (Rest[0] == ' ') {
      // Unless a qualifier or a remark follows, that was the return type.
      if (!(Used = qualifiersLength(Rest)) &&
          (!contains("([<", takeFront(dropFront(Rest, 1), 1)) ||
           startsWith(dropFront(Rest, 1), Anonymous)))
        Out.truncate(Start);
      Used = std::max<size_t>(Used, 1);
    } else if (Rest[0] == ')') {
      break;
    } else {
      Used = 1;
      Out << Rest[0];
    }
    Rest = dropFront(Rest, Used);
  }
  constexpr string_view Call = "::operator()";
  if (Out.size() == Start)
    Out << Function;
  else if (endsWith(dropFront(Out.view(), Start), "::lambda::operator()"))
    Out.truncate(Out.size() - Call.size());
}

bool isLibraryModule(string_view Path) {
  return anyOf(LibraryModules, baseName(Path), startsWith);
}

bool isLibraryFrame(const Frame &Place) {
  if (isLibraryModule(Place.Module) ||
      anyOf(LibraryFolders, Place.File, contains))
    return true;
  if (Place.Line && !contains(Place.Function, "xrel::"))
    return false;
  Text Name;
  appendShortName(Place.Function, Name);
  return startsWith(Name.view(), "xrel::") ||
         (!Place.Line &&
          (anyOf(LibraryPrefixes, Name.view(), startsWith) ||
           anyOf(LibraryFunctions, Name.view(), std::equal_to<>())));
}

size_t countWrapperFrames(Span<const Frame> Frames) {
  size_t Count = 0;
  while (Count + 1 < Frames.Size && isWrapperFrame(Frames[Count]))
    ++Count;
  return Count;
}

Frame signalFrame(int Signal) {
  Text Name;
  Name << SignalFrameStart;
  if (const char *Short = sigabbrev_np(Signal))
    Name << " for SIG" << Short;
  Frame Mark;
  Mark.Function = copyText((Name << '>').view());
  return Mark;
}

bool isSignalFrame(const Frame &Place) {
  return startsWith(Place.Function, SignalFrameStart);
}

void trimStack(Vector<Frame> &Frames, const Frame &Site) {
  const size_t Count = Frames.size();
  const Frame Innermost = Count ? Frames[0] : Site;
  // Even without a name, _start is the one frame below the C library's.
  if (Count > 2 && Count < MaxFrames && Frames[Count - 1].Function.empty() &&
      startsWith(baseName(Frames[Count - 2].Module), "libc.so"))
    Frames.truncate(Count - 1);
  Frames.truncate(std::remove_if(Frames.begin(), Frames.end(), isLibraryFrame) -
                  Frames.begin());
  applySite(Frames, Site);
  if (Frames.empty() && (Count || !Site.Function.empty()))
    Frames.push_back(Innermost);
}

} // namespace xrel
