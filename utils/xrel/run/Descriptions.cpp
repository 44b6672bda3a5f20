//===- Descriptions.cpp - The user's files of primitives ------------------===//

#include "run/Descriptions.h"

#include "Console.h"
#include "libraries/Description.h"
#include "support/Strings.h"
#include "support/System.h"

#include <cstdlib>

void xrel::tool::prepareDescriptions() {
  using library::FilesVariable;
  const char *Given = std::getenv(FilesVariable);
  if (!Given)
    return;
  if (library::Error Wrong; !library::Description().addFiles(Given, Wrong))
    die(std::string(FilesVariable) + ": " + Wrong.Message);
  std::string Paths;
  for (std::string_view Rest = Given; !Rest.empty();) {
    const std::string_view Path = nextField(Rest, ':');
    const std::string_view Whole = Path.empty() ? "" : absolutePath(Path);
    (Paths += Paths.empty() ? "" : ":") += contains(Whole, ":") ? Path : Whole;
  }
  setenv(FilesVariable, Paths.c_str(), true);
}
