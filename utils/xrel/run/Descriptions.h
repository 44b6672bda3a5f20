//===- Descriptions.h - The user's files of primitives ----------*- C++ -*-===//

#ifndef XREL_TOOL_RUN_DESCRIPTIONS_H
#define XREL_TOOL_RUN_DESCRIPTIONS_H

namespace xrel::tool {

/// Dies if a file that XREL_PRIMITIVES names has a mistake. Makes the paths in
/// that variable absolute, since children may change folder.
void prepareDescriptions();

} // namespace xrel::tool

#endif // XREL_TOOL_RUN_DESCRIPTIONS_H
