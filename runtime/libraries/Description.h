//===- Description.h - What is known of libraries' functions ----*- C++ -*-===//
//
// The rows of known/*.txt, which are built in, and those of the user's files.
// A user's rows for a function replace the built-in ones. Memory is never
// freed. Adding is for one thread; looking up is for any number.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_LIBRARIES_DESCRIPTION_H
#define XREL_LIBRARIES_DESCRIPTION_H

#include "libraries/Row.h"

#include <algorithm>

namespace xrel::library {

/// The variable that lists the user's files, with colons between them.
inline constexpr char FilesVariable[] = "XREL_PRIMITIVES";

/// The text of known/*.txt, which the build puts together.
extern const char BuiltInRows[];

/// Whether code that finds the weak function \p Tested defined may go on to
/// call \p Other, without testing that too. Going by their names.
inline bool belongTogether(std::string_view Tested, std::string_view Other) {
  constexpr size_t PrefixLength = 7; // As in "__tsan_".
  return Tested.size() >= PrefixLength && Other.size() >= PrefixLength &&
         std::equal(Tested.begin(), Tested.begin() + PrefixLength,
                    Other.begin());
}

/// The rows for one function, in the order in which they were written.
struct Rows {
  static constexpr unsigned Capacity = 8;

  const Row *const *begin() const { return All; }
  const Row *const *end() const { return All + Size; }
  bool empty() const { return Size == 0; }

  const Row *All[Capacity];
  unsigned Size = 0;
};

class Description {
public:
  void addBuiltIn();

  /// Adds each file of \p Paths. Stops at the first mistake.
  bool addFiles(std::string_view Paths, Error &Wrong);

  /// Whether find() could have rows for \p Symbol. Cheap, and needs no name.
  bool mayDescribe(std::string_view Symbol) const;

  /// \p Name is the function's, with its scopes and nothing else.
  Rows find(std::string_view Symbol, std::string_view Name) const;

private:
  struct Entry;
  static constexpr unsigned BucketCount = 512;

  /// \p Text must last.
  bool add(std::string_view Text, std::string_view File, Error &Wrong);
  bool expand(const Row &Of, std::string_view Rest, char *Name, size_t Length,
              unsigned &Budget);
  const Entry *firstFor(std::string_view Outermost) const;

  /// By the outermost scope of the name, newest first.
  const Entry *Buckets[BucketCount] = {};
};

/// A function's name, as far as it can be had without a demangler: that of a
/// template is empty.
class PlainName {
public:
  explicit PlainName(std::string_view Symbol);
  std::string_view view() const { return {Text, Size}; }

private:
  bool append(std::string_view Part);

  char Text[256];
  size_t Size = 0;
};

} // namespace xrel::library

#endif // XREL_LIBRARIES_DESCRIPTION_H
