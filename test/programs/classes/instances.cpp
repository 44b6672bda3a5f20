// Locks of one class are checked by instance, and an instance ends with its
// object, even if the next one has the same address.
//
// RUN: %cxx -O0 %s -o %t && %check %t
// RUN: %cxx -O2 %s -o %t && %check %t

#include "../Inputs/scenario.h"

#include <algorithm>
#include <memory>
#include <mutex>
#include <new>
#include <vector>

struct Node {
  std::mutex Lock;
};

static void nestNodes(Node &Outer, Node &Inner) {
  std::lock_guard First(Outer.Lock);
  std::lock_guard Second(Inner.Lock);
}

static void lockAll(std::vector<Node> &Stripes) {
  for (Node &Stripe : Stripes)
    Stripe.Lock.lock();
  for (Node &Stripe : Stripes)
    Stripe.Lock.unlock();
}

/// A registry's lock is taken under one node's, and another node's under it.
template <bool AreNested, bool SameNode> static void aroundRegistry() {
  static std::mutex Registry;
  Node Parent, Child;
  if (AreNested)
    nestNodes(Parent, Child);
  inTurn({[&] { nest(Parent.Lock, Registry); },
          [&] { nest(Registry, (SameNode ? Parent : Child).Lock); }});
}

static void oneClass() {
  Group = "one-class";
  expect(Silent, "by-address", [] {
    Node Nodes[5];
    auto AllPairs = [&] {
      for (Node &From : Nodes)
        for (Node &To : Nodes)
          if (&From != &To)
            nestNodes(*std::min(&From, &To), *std::max(&From, &To));
    };
    inTurn({AllPairs, AllPairs});
  });
  // In this tree a child's address may lie on either side of its parent's.
  expect(Silent, "parent-before-child", [] {
    Node Nodes[31];
    auto Walk = [&] {
      for (int Child = 1; Child < 31; ++Child)
        nestNodes(Nodes[(Child - 1) / 2 * 7 % 31], Nodes[Child * 7 % 31]);
    };
    inTurn({Walk, Walk});
  });
  expect(Silent, "ranks-around-another", aroundRegistry<true, false>);
  expect(Error, "one-rank-around-another", aroundRegistry<true, true>);
  expect(Warning, "peers-around-another", aroundRegistry<false, false>);
  // That two other nodes were nested says nothing of these.
  expect(Warning, "peers-beside-a-nest", [] {
    Node First, Second;
    nestNodes(First, Second);
    aroundRegistry<false, false>();
  });
  expect(Silent, "hand-over-hand", [] {
    Node Nodes[50];
    auto Walk = [&] {
      Nodes[0].Lock.lock();
      for (int I = 1; I < 50; ++I) {
        Nodes[I].Lock.lock();
        Nodes[I - 1].Lock.unlock();
      }
      Nodes[49].Lock.unlock();
    };
    inTurn({Walk, Walk});
  });
  expect(Silent, "stripes", [] {
    std::vector<Node> Stripes(200);
    inTurn({[&] { lockAll(Stripes); }, [&] { lockAll(Stripes); },
            [&] { nestNodes(Stripes[20], Stripes[150]); }});
  });
  expect(Error, "stripes-and-one-reversed-pair", [] {
    std::vector<Node> Stripes(200);
    inTurn({[&] { lockAll(Stripes); },
            [&] { nestNodes(Stripes[150], Stripes[20]); }});
  });
  expect(Error, "both-orders",
         [] {
           Node A, B;
           inTurn({[&] { nestNodes(A, B); }, [&] { nestNodes(B, A); }});
         },
         {.Reports = 1, .Mentions = {"Node::Lock"}});
  expect(Error, "both-orders-after-many-good-pairs", [] {
    std::vector<Node> Nodes(1000);
    inTurn({[&] {
              for (int I = 1; I < 1000; ++I)
                nestNodes(Nodes[I - 1], Nodes[I]);
            },
            [&] { nestNodes(Nodes[701], Nodes[700]); }});
  });
  expect(Warning, "both-orders-by-one-thread", [] {
    Node A, B;
    nestNodes(A, B);
    nestNodes(B, A);
  });
  expect(Silent, "both-orders-under-a-gate", [] {
    std::mutex Gate;
    Node A, B;
    inTurn({[&] { holding(Gate, [&] { nestNodes(A, B); }); },
            [&] { holding(Gate, [&] { nestNodes(B, A); }); }});
  });
  expect(Error, "philosophers", [] {
    Node A, B, C;
    inTurn({[&] { nestNodes(A, B); }, [&] { nestNodes(B, C); },
            [&] { nestNodes(C, A); }});
  });
}

struct Session {
  std::mutex Lock;
};
struct Cursor {
  std::mutex Lock;
};
struct PosixNode {
  pthread_mutex_t Lock;
};

[[gnu::noinline]] static void nestLocals(bool Reversed) {
  Node Pair[2];
  nestNodes(Pair[Reversed], Pair[!Reversed]);
}

static void reuse() {
  Group = "reuse";
  expect(Silent, "placement-new", [] {
    alignas(Node) char Slots[2][sizeof(Node)];
    auto Use = [&](int First) {
      nestNodes(*new (Slots[First]) Node, *new (Slots[1 - First]) Node);
    };
    inTurn({[&] { Use(0); }, [&] { Use(1); }});
  });
  expect(Silent, "placement-new-of-other-class", [] {
    alignas(Session) char Slots[2][sizeof(Session)];
    auto Use = [&](int First) {
      nest((new (Slots[First]) Session)->Lock,
           (new (Slots[1 - First]) Cursor)->Lock);
    };
    inTurn({[&] { Use(0); }, [&] { Use(1); }});
  });
  expect(Silent, "heap", [] {
    for (int Round = 0; Round < 10; ++Round) {
      auto Pair = std::make_unique<Node[]>(2);
      nestNodes(Pair[Round % 2], Pair[1 - Round % 2]);
    }
  });
  expect(Silent, "stack", [] {
    nestLocals(false);
    nestLocals(true);
  });
  expect(Silent, "destroy-and-init", [] {
    PosixNode Pair[2];
    auto Use = [&](int First) {
      for (PosixNode &Each : Pair)
        pthread_mutex_init(&Each.Lock, nullptr);
      pthread_mutex_lock(&Pair[First].Lock);
      pthread_mutex_lock(&Pair[1 - First].Lock);
      for (PosixNode &Each : Pair) {
        pthread_mutex_unlock(&Each.Lock);
        pthread_mutex_destroy(&Each.Lock);
      }
    };
    inTurn({[&] { Use(0); }, [&] { Use(1); }});
  });
  expect(Error, "new-objects-are-checked", [] {
    alignas(Node) char Slots[2][sizeof(Node)];
    nestNodes(*new (Slots[0]) Node, *new (Slots[1]) Node);
    invert((new (Slots[0]) Node)->Lock, (new (Slots[1]) Node)->Lock);
  });
}

static void scenarios() {
  oneClass();
  reuse();
}
