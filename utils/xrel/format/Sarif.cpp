//===- Sarif.cpp - Findings as SARIF 2.1.0 --------------------------------===//
//
// A finding is a result, located where its first thread blocks. Each thread is
// a thread flow, and executionOrder gives the interleaving that would hang.
//
//===----------------------------------------------------------------------===//

#include "Words.h"
#include "format/Format.h"
#include "format/JsonStream.h"
#include "format/Phrases.h"
#include "format/Sources.h"
#include "report/Render.h"
#include "report/Spelling.h"
#include "support/Strings.h"

#include "llvm/ADT/StringExtras.h"

namespace xrel::tool {
namespace {

using std::string;
using std::string_view;

struct Rule {
  string_view Name, Short, Full;
};

/// In the order of FindingType.
constexpr Rule Rules[] = {
    {"PossibleDeadlock", "Possible deadlock",
     "Locks and waits depend on each other in a cycle. Take the locks in one "
     "order, or do not hold the lock across the wait."},
    {"LockMisuse", "Misuse of a lock",
     "A lock or a wait is used against its rules: relocked, unlocked by a "
     "thread that does not hold it, destroyed while in use, or the like."},
    {"Hang", "Threads are stuck",
     "Threads were blocked, each waiting for something that no other thread "
     "was going to do."},
    {"PossibleHang", "Possible hang",
     "Under another timing a thread could block for good, though not by a "
     "cycle of locks and waits. The property 'check' says how."},
};

bool isPlainInUri(char C) {
  return llvm::isAlnum(C) || contains("/-._~", {&C, 1});
}

string toUri(string_view Path) {
  return (startsWith(Path, "/") ? "file://" : "") +
         percentEncode(Path, isPlainInUri);
}

class SarifWriter {
public:
  SarifWriter(const Outcome &Result, llvm::raw_ostream &Out)
      : Result(Result), Json(Out), Files(Result.SourceRoot) {}

  void write() {
    const auto Document = Json.object();
    Json.text("$schema", "https://json.schemastore.org/sarif-2.1.0.json");
    Json.text("version", "2.1.0");
    const auto Runs = Json.array("runs");
    const auto Run = Json.object();
    tool();
    invocation();
    {
      const auto Bases = Json.object("originalUriBaseIds");
      const auto Base = Json.object("SRCROOT");
      const string &Root = Result.SourceRoot;
      Json.text("uri", toUri(Root == "/" ? Root : Root + "/"));
    }
    const auto Results = Json.array("results");
    for (const MergedFinding *Kept : Result.Findings)
      result(*Kept);
  }

private:
  /// In a message, brackets would make a link and braces a placeholder.
  void message(llvm::StringRef Key, string_view Plain) {
    string Escaped;
    for (const char C : printable(Plain)) {
      if (C == '[' || C == ']')
        Escaped += '\\';
      Escaped.append(C == '{' || C == '}' ? 2 : 1, C);
    }
    const auto Object = Json.object(Key);
    Json.text("text", Escaped);
  }

  void tool() {
    const auto Tool = Json.object("tool");
    const auto Driver = Json.object("driver");
    Json.text("name", "xrel");
    Json.text("version", XREL_VERSION);
    const auto List = Json.array("rules");
    for (const Rule &Each : Rules) {
      const auto Object = Json.object();
      Json.text("id", spelling(static_cast<FindingType>(&Each - Rules)));
      Json.text("name", Each.Name);
      message("shortDescription", Each.Short);
      message("fullDescription", Each.Full);
      message("help", Each.Full);
    }
  }

  void invocation() {
    const auto List = Json.array("invocations");
    const auto Object = Json.object();
    Json.flag("executionSuccessful", Result.From.Refused.empty());
    const auto Notifications = Json.array("toolExecutionNotifications");
    for (const Refusal &Each : Result.From.Refused) {
      const auto Notification = Json.object();
      Json.text("level", "error");
      message("message", "refused '" + Each.Path + "': " + Each.Reason);
    }
  }

  /// Without debug information, the binary stands in for the source.
  void physicalLocation(const Frame &Place) {
    const string &Path =
        Files.locate(Place.File.empty() ? Place.Module : Place.File);
    if (Path.empty())
      return;
    const auto Physical = Json.object("physicalLocation");
    {
      const auto Artifact = Json.object("artifactLocation");
      Json.text("uri", toUri(Path));
      if (Path[0] != '/')
        Json.text("uriBaseId", "SRCROOT");
    }
    if (Place.File.empty() || !Place.Line)
      return;
    const auto Region = Json.object("region");
    Json.number("startLine", Place.Line);
    if (Place.Column)
      Json.number("startColumn", Place.Column);
  }

  /// The members of a location object.
  void location(const Frame &Place, const string &Says) {
    physicalLocation(Place);
    if (!Says.empty())
      message("message", Says);
    if (Place.Function.empty())
      return;
    const auto List = Json.array("logicalLocations");
    const auto Logical = Json.object();
    Json.text("fullyQualifiedName", Place.Function);
    Json.text("kind", "function");
  }

  void location(const Operation &Done, const string &Says) {
    location(Done.Frames.empty() ? Frame{} : Done.Frames[0], Says);
  }

  void flowStep(const Role::Deed &Deed, size_t Order) {
    const auto Object = Json.object();
    if (Order)
      Json.number("executionOrder", Order);
    {
      const auto Location = Json.object("location");
      location(*Deed.What,
               Deed.Text + (Deed.Outcome == Action::Blocks ? " (blocks)"
                            : Deed.Outcome == Action::Unreached
                                ? " (never reached)"
                                : ""));
    }
    const auto Stack = Json.object("stack");
    const auto Frames = Json.array("frames");
    for (const Frame &Place : Deed.What->Frames) {
      const auto Each = Json.object();
      const auto Location = Json.object("location");
      location(Place, {});
    }
  }

  void codeFlow(const Finding &Found, const std::vector<Role> &Roles) {
    std::map<const Operation *, size_t> Order;
    if (Found.Type == FindingType::Cycle) {
      const Scenario Plot(Found);
      for (const Action &Each : Plot.Actions)
        Order.emplace(Each.What, Order.size() + 1);
    }
    const auto Flows = Json.array("codeFlows");
    const auto Flow = Json.object();
    const auto Threads = Json.array("threadFlows");
    for (const Role &Part : Roles) {
      const auto Thread = Json.object();
      message("message", Part.Thread + " " + Part.Summary +
                             (Part.Steps[0].Predicted ? " (predicted)" : ""));
      const auto Locations = Json.array("locations");
      for (const Role::Deed &Deed : Part.Deeds) {
        // A lock that is passed through is in the table as the next step's.
        const Operation *What = Deed.What;
        for (const Step &Each : Part.Steps)
          if (Each.Passes && What == &Each.To)
            What = &(&Each + 1)->From;
        flowStep(Deed, Order[What]);
      }
    }
  }

  void properties(const Finding &Found) {
    if (Found.Account.empty() && !isCheck(Found.Type))
      return;
    const auto Properties = Json.object("properties");
    if (isCheck(Found.Type)) {
      Json.text("check", detailOf(Found));
      Json.text("fix", usualFix(Found));
    }
    if (!Found.Account.empty()) {
      Json.flag("proved", Found.isProved());
      Json.text("reproduce", Found.Reproduce);
    }
  }

  void result(const MergedFinding &Kept) {
    const Finding &Found = Kept.Found;
    const std::vector<Role> Roles = rolesOf(Found);
    const auto Object = Json.object();
    Json.text("ruleId", spelling(Found.Type));
    Json.number("ruleIndex", static_cast<unsigned>(Found.Type));
    Json.text("level", spelling(Found.Level));
    const string Why(explainWarning(Found));
    string Says = headline(Found) + (Why.empty() ? "." : ". " + Why);
    if (!Found.Account.empty())
      Says += " " + accountText(Found);
    if (!Found.Test.empty())
      Says += " Shown by the test " + printable(Found.Test) + ".";
    message("message", Says);
    properties(Found);
    {
      const auto Fingerprints = Json.object("partialFingerprints");
      // GitHub reads no other. A true hash of the line would make one alert of
      // two findings that block in one wrapper.
      Json.text("primaryLocationLineHash", hexKey(Kept.Id) + ":1");
      Json.text("xrelFingerprint/v1", hexKey(Found.Fingerprint));
    }
    const auto Stuck = [&](size_t Index) {
      const Role &Part = Roles[Index];
      const auto Location = Json.object();
      Json.number("id", Index);
      location(Part.Steps.end()[-1].To, Part.Thread + " " + Part.Summary);
    };
    {
      const auto Locations = Json.array("locations");
      Stuck(0);
    }
    {
      const auto Related = Json.array("relatedLocations");
      for (size_t I = 1; I < Roles.size(); ++I)
        Stuck(I);
    }
    codeFlow(Found, Roles);
  }

  const Outcome &Result;
  JsonStream Json;
  Sources Files;
};

} // namespace

void writeSarif(const Outcome &Result, llvm::raw_ostream &Out) {
  SarifWriter(Result, Out).write();
  Out << '\n';
}

} // namespace xrel::tool
