//===- Graph.cpp - The graph of lock classes ------------------------------===//

#include "graph/Graph.h"

#include "graph/Topology.h"

namespace xrel {
namespace {

uint64_t edgeKey(ClassId From, ClassId To) { return uint64_t{From} << 32 | To; }

void push(std::atomic<EdgeId> &First, EdgeId &Next, EdgeId Id) {
  Next = First.load(std::memory_order_relaxed); // The exchange validates it.
  // Seq_cst: a thread links its edge and then follows everyone else's, so of
  // two such threads at least one sees both edges.
  while (!First.compare_exchange_weak(Next, Id)) {
  }
}

uint32_t markOf(uint64_t Hash) { return static_cast<uint32_t>(Hash) | 1; }

} // namespace

ClassId Graph::addClass(uint64_t Key, std::string_view Name,
                        const Stack *MadeAt, Location Data, uint64_t Place) {
  return Classes
      .intern(Key,
              [&](LockClass &Class) {
                Class.Name = {copyText(Name), MadeAt, Data, Place};
              })
      .Id;
}

Interned Graph::addEdge(ClassId From, ClassId To, EdgeType Type) {
  return Edges.intern(edgeKey(From, To), [&](Edge &New) {
    New.From = From;
    New.To = To;
    New.Type = Type;
  });
}

EdgeId Graph::findEdge(ClassId From, ClassId To) const {
  return Edges.find(edgeKey(From, To));
}

bool Graph::connect(EdgeId Id) {
  Edge &New = Edges[Id];
  push(Classes[New.To].FirstIn, New.NextIn, Id);
  push(Classes[New.From].FirstOut, New.NextOut, Id);
  Topology Shape(*this);
  return (New.From == New.To || Shape.mayCloseCycle(Id)) &&
         Shape.markCycles(Id);
}

bool Graph::markFromLock(EdgeId Id) {
  Edge &Marked = Edges[Id];
  return Marked.set(Edge::FromLock) && Marked.has(Edge::Cyclic) &&
         !Marked.has(Edge::Risky) && Topology(*this).markCycles(Id);
}

void Graph::addMark(uint64_t Hash) {
  auto &Bucket = Marks[Hash >> 52];
  for (Relaxed<uint32_t> &Entry : Bucket)
    if (Entry == markOf(Hash) || (Entry == 0 && Entry.replace(0, markOf(Hash))))
      return;
  Bucket[(Hash >> 32) % 4] = markOf(Hash);
}

bool Graph::hasMark(uint64_t Hash) const {
  for (const Relaxed<uint32_t> &Entry : Marks[Hash >> 52])
    if (Entry == markOf(Hash))
      return true;
  return false;
}

bool Graph::isHandshake(uint64_t A, uint64_t B) const {
  return hasMark(mix(A, B, Relay)) && hasMark(mix(B, A, Relay)) &&
         !hasMark(mix(A, B, BorrowedRelay)) &&
         !hasMark(mix(B, A, BorrowedRelay));
}

} // namespace xrel
