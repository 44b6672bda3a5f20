//===- Relay.h - Giving every run the same piped input ----------*- C++ -*-===//
//
// A pipe can be read only once, and a program that gets no input may well hang.
// So the first run reads it through a relay, which keeps a copy for the others.
// No byte is taken from the user's pipe until the command has read it.
//
//===----------------------------------------------------------------------===//

#ifndef XREL_TOOL_HUNT_RELAY_H
#define XREL_TOOL_HUNT_RELAY_H

#include <string>
#include <thread>

namespace xrel::tool {

bool isInputPiped();

class InputRelay {
public:
  /// If stdin is a pipe, replaces it by one that a thread feeds: from \p Copy
  /// if that exists, and otherwise from the old one, while it writes \p Copy.
  explicit InputRelay(const std::string &Copy);
  /// Completes the copy. For a process that is about to exit.
  ~InputRelay();
  InputRelay(const InputRelay &) = delete;
  InputRelay &operator=(const InputRelay &) = delete;

private:
  /// Returns false once the relay is to stop.
  bool await(int Descriptor, short Event) const;
  void record(int Source, int Kept) const;
  void replay(int Kept) const;

  int Feed = -1, Stop = -1;
  std::thread Feeder;
};

} // namespace xrel::tool

#endif // XREL_TOOL_HUNT_RELAY_H
