//===- Sources.h - The files that stacks point to ---------------*- C++ -*-===//

#ifndef XREL_TOOL_FORMAT_SOURCES_H
#define XREL_TOOL_FORMAT_SOURCES_H

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace xrel::tool {

/// Each answer is computed once and lives as long as this object.
class Sources {
public:
  explicit Sources(std::string Root) : Root(std::move(Root)) {}

  /// \p File relative to the root if it lies there, or if it was compiled in
  /// another checkout and a tail of its path does. Otherwise all of it.
  const std::string &locate(std::string_view File);

  /// Empty if the file cannot be read. A graph may come from anywhere and a
  /// page may be published, so only files named like C or C++ source are
  /// opened.
  const std::vector<std::string> &lines(std::string_view File);

  /// Whether both files can be read, and differ in more than blank lines,
  /// indentation and lines of comment.
  bool differ(std::string_view A, std::string_view B);

private:
  std::string search(std::string_view File) const;

  const std::string Root;
  std::map<std::string, std::string> Paths;
  std::map<std::string, std::vector<std::string>> Contents;
};

} // namespace xrel::tool

#endif // XREL_TOOL_FORMAT_SOURCES_H
