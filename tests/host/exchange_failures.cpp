// A plugin that adds no style. As it is loaded, it has ranks fail in the midst of halo exchanges,
// which have no reduction, and prints what became of that. tests/lammps/test_ranks.py loads it.
#include "host/mpi_ranks.h"

#include "lammps.h"

#include <cstdio>

namespace {

using multiblob::Communicator;
using multiblob::lammps::MpiRanks;

/// Passes numbers to the next rank of a ring. False unless the right ones arrive.
bool pass_on(const MpiRanks &ranks, std::size_t length, int round)
{
  const int previous = (ranks.rank() + ranks.size() - 1) % ranks.size();
  std::vector<Communicator::Span> sent(ranks.size());
  std::vector<Communicator::Span> received(ranks.size());
  sent[(ranks.rank() + 1) % ranks.size()] = received[previous] = {0, length * sizeof(int)};
  const std::vector<int> out(length, 1000 * round + ranks.rank());
  std::vector<int> in(length);
  ranks.exchange(out.data(), sent, in.data(), received);
  return in == std::vector<int>(length, 1000 * round + previous);
}

/// Whether all ranks get the message of the same `failing` one, and can then exchange again.
/// Each bit of `failing` is a rank, which fails in place of the exchange of that `round`.
bool recovers(const MpiRanks &ranks, int failing, int round, std::size_t length)
{
  constexpr int rounds = 5;
  int culprit = -1;
  bool right = true;
  try {
    ranks.together([&] {
      for (int n = 0; n < rounds; ++n) {
        if (n == round && (failing >> ranks.rank() & 1) != 0)
          throw multiblob::Error("", ranks.rank());
        right = pass_on(ranks, length, n) && right;
      }
    });
  } catch (const multiblob::SharedError &failure) {
    culprit = std::stoi(failure.what());
  }
  right = pass_on(ranks, length, rounds) && right;
  const double least = ranks.least(culprit);
  return ranks.all(right && culprit == least && culprit >= 0 && (failing >> culprit & 1) != 0);
}

} // namespace

extern "C" [[gnu::visibility("default")]] void lammpsplugin_init(void *lmp, void * /*handle*/,
                                                                 void * /*registrar*/)
{
  const MpiRanks ranks(static_cast<LAMMPS_NS::LAMMPS *>(lmp)->world);
  int cases = 0;
  int recovered = 0;
  for (int failing = 1; failing < 1 << ranks.size(); ++failing)
    for (const int round : {0, 2, 4})
      for (const std::size_t length : {1, 200'000}) { // MPI buffers only the short messages
        ++cases;
        recovered += recovers(ranks, failing, round, length) ? 1 : 0;
      }
  if (ranks.rank() == 0) std::printf("recovered from %d of %d failures\n", recovered, cases);
}
