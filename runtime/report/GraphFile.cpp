//===- GraphFile.cpp - This process's file in graph_dir -------------------===//

#include "report/GraphFile.h"

#include "report/Board.h"
#include "report/GraphWriter.h"
#include "support/Errno.h"
#include "support/Message.h"
#include "support/Strings.h"
#include "support/System.h"
#include "support/Time.h"

#include <cerrno>
#include <ctime>
#include <fcntl.h>
#include <sys/random.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <utility>

namespace xrel {
namespace {

constexpr size_t FlushSize = size_t{256} << 10;

struct Sample {
  EdgeId Edge;
  bool HasWitness;
  Witness By;
};

std::string_view programPath() {
  const Module *Program = mainProgram();
  return Program ? Program->Path : "unknown";
}

/// Process numbers repeat after exec and across machines, so add randomness.
const char *choosePath(const char *Folder) {
  uint64_t Random = 0;
  syscall(SYS_getrandom, &Random, sizeof(Random), GRND_NONBLOCK);
  Text Path;
  Path << Folder << '/';
  for (const char C : takeFront(baseName(programPath()), 64)) {
    const bool Plain = (C >= '0' && C <= '9') || C == '-' ||
                       ((C | 0x20) >= 'a' && (C | 0x20) <= 'z');
    Path << (Plain ? C : '_');
  }
  Path << '.' << static_cast<unsigned>(getpid()) << '.'
       << Hex{mix(Random, now(CLOCK_REALTIME)), 16} << GraphExtension;
  return Path.failed() ? "" : copyText(Path.view());
}

/// All that a witness says about classes.
uint64_t shapeOf(EdgeId Id, const Witness &W) {
  uint64_t Shape =
      mix(Id, W.FromUse, W.ToUse, static_cast<unsigned>(W.FromMode),
          static_cast<unsigned>(W.ToMode), static_cast<unsigned>(W.FromKind),
          static_cast<unsigned>(W.ToKind), static_cast<unsigned>(W.Weakness),
          W.BeforeSpawn, W.Others.Unlisted != 0);
  for (const Hold &Other : W.Others)
    Shape = mix(Shape, Other.Class, static_cast<unsigned>(Other.Mode));
  return Shape;
}

/// Copies the witnesses first, since other threads go on changing them.
void takeSamples(Describer &Names, Vector<Sample> &Samples) {
  const Graph &In = Names.graph();
  HashSet Seen;
  In.Edges.forEach([&](EdgeId Id) {
    const size_t Before = Samples.size();
    In.Edges[Id].Witnesses.forEach([&](const Witness &W) {
      if (W.Dormant || !Seen.insert(shapeOf(Id, W)))
        return;
      if (Sample *New = Samples.extend(1)) {
        *New = {Id, true, W};
        Names.want(Id, W);
      }
    });
    if (Samples.size() == Before) {
      Samples.push_back({Id, false, {}});
      Names.want(Id, {});
    }
  });
  Names.resolve();
}

EdgeInfo describeEdge(Describer &Names, EdgeId Id) {
  const Graph &In = Names.graph();
  const Edge &Along = In.Edges[Id];
  bool Handshake = false;
  if (Along.From != Along.To)
    Handshake = In.isHandshake(Along.From, Along.To);
  else if (Along.Type == EdgeType::CC)
    Along.Witnesses.forEach(
        [&](const Witness &W) { Handshake |= In.isHandshake(W.From, W.To); });
  return {Names.classInfo(Along.From), Names.classInfo(Along.To), Along.Type,
          Handshake && Along.Type == EdgeType::CC};
}

bool writeGraph(int Descriptor, Describer &Names, Span<const Sample> Samples,
                Span<const Finding> Findings) {
  Text Out;
  GraphWriter Writer(Out);
  Writer.program(programPath());
  writeCoverage(Names, Writer);
  EdgeId Last = 0;
  for (const Sample &Each : Samples) {
    if (std::exchange(Last, Each.Edge) != Each.Edge)
      Writer.edge(describeEdge(Names, Each.Edge));
    Operation Others[HoldList::Capacity];
    if (Each.HasWitness)
      Writer.step(Names.step(Each.Edge, Each.By, Others));
    if (Out.size() > FlushSize) {
      if (!writeAll(Descriptor, Out.view()))
        return false;
      Out.truncate(0);
    }
  }
  for (const Finding &Found : Findings)
    Writer.finding(Found);
  errno = ENOMEM;
  return Writer.end() && writeAll(Descriptor, Out.view());
}

bool replaceFile(const char *Path, Describer &Names,
                 Span<const Finding> Findings) {
  Vector<Sample> Samples;
  wantCoverage(Names);
  takeSamples(Names, Samples);
  Text Draft;
  Draft << Path << ".tmp";
  errno = ENOMEM;
  if (!*Path || Samples.failed() || Draft.failed())
    return false;
  // A helper that was killed may have left one.
  syscall(SYS_unlinkat, AT_FDCWD, Draft.terminated(), 0);
  const File Out(Draft.terminated(), O_WRONLY | O_CREAT | O_EXCL);
  if (Out && writeGraph(Out.descriptor(), Names, Samples.span(), Findings) &&
      syscall(SYS_renameat2, AT_FDCWD, Draft.terminated(), AT_FDCWD, Path, 0) ==
          0)
    return true;
  const ErrnoSaver Errno;
  syscall(SYS_unlinkat, AT_FDCWD, Draft.terminated(), 0);
  return false;
}

} // namespace

void GraphFile::name(const char *Folder) {
  if (!Path)
    Path = choosePath(Folder);
}

void GraphFile::save(const char *Folder, Describer &Names,
                     Span<const Finding> Findings) {
  name(Folder);
  // The folder is made anew in case a test cleaned it away.
  if ((!makeFolders(Folder) || !replaceFile(Path, Names, Findings)) &&
      !board().GraphFileFailed.exchange(true))
    note("cannot write the graph to '%s': %s", Folder, errorText(errno));
}

} // namespace xrel
