#include "support/thread_ranks.hpp"

#include "multiblob/core/types.hpp"

#include <omp.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace multiblob::testing {

namespace {

/// What one rank brings to a collective call.
struct Offer {
  std::string call;
  std::size_t length = 0;
  const void *data = nullptr;
  const std::vector<Communicator::Span> *spans = nullptr;
  const std::string *failure = nullptr;
};

struct Meeting {
  explicit Meeting(int ranks) : offers(ranks) {}

  void wait_for_all()
  {
    std::unique_lock hold(lock);
    const int round = rounds;
    if (++arrived < count(offers)) return all_here.wait(hold, [&] { return rounds != round; });
    arrived = 0;
    ++rounds;
    hold.unlock();
    all_here.notify_all();
  }

  std::vector<Offer> offers;
  std::mutex lock;
  std::condition_variable all_here;
  int arrived = 0;
  int rounds = 0;
};

class ThreadRank : public Communicator {
public:
  ThreadRank(Meeting &meeting, int rank) : meeting_(meeting), rank_(rank) {}

  int rank() const override { return rank_; }
  int size() const override { return count(meeting_.offers); }

  void sum(double *values, std::size_t length) const override
  {
    reduce("sum", values, length, 0, std::plus<>());
  }

  void maximum(double *values, std::size_t length) const override
  {
    reduce("maximum", values, length, -infinity,
           [](double p, double q) { return std::isnan(q) ? q : std::max(p, q); });
  }

  void swap_blocks(double *values, std::size_t length) const override
  {
    std::vector<double> swapped;
    meet({"swap", length, values}, [&](int /*rank*/, const Offer &offer) {
      const double *block = static_cast<const double *>(offer.data) + rank_ * length;
      swapped.insert(swapped.end(), block, block + length);
    });
    std::copy(swapped.begin(), swapped.end(), values);
  }

  void exchange(const void *out, const std::vector<Span> &sent, void *in,
                const std::vector<Span> &received) const override
  {
    bool expected = true;
    meet({"exchange", 0, out, &sent}, [&](int rank, const Offer &offer) {
      const auto [start, length] = (*offer.spans)[rank_];
      expected = expected && length == received[rank].length;
      if (expected)
        std::copy_n(static_cast<const char *>(offer.data) + start, length,
                    static_cast<char *>(in) + received[rank].start);
    });
    if (!expected) throw Error("a rank has not sent as much as another expected");
  }

  void agree() const override
  {
    meet({"agree"}, [](int /*rank*/, const Offer & /*offer*/) {});
  }

  [[noreturn]] void fail(const std::string &message) const override
  {
    meet({"fail", 0, nullptr, nullptr, &message}, [](int /*rank*/, const Offer & /*offer*/) {});
    std::abort();
  }

private:
  template <class Take> void meet(const Offer &own, const Take &take) const
  {
    meeting_.offers[rank_] = own;
    meeting_.wait_for_all();
    std::string trouble;
    for (const Offer &offer : meeting_.offers)
      if (offer.failure != nullptr && trouble.empty()) trouble = *offer.failure;
    for (const Offer &offer : meeting_.offers)
      if (trouble.empty() && (offer.call != own.call || offer.length != own.length))
        trouble = text("the ranks are out of step: ", own.call, " meets ", offer.call);
    for (int rank = 0; trouble.empty() && rank < size(); ++rank) take(rank, meeting_.offers[rank]);
    meeting_.wait_for_all();
    if (!trouble.empty()) throw SharedError(trouble.c_str());
  }

  template <class Combine>
  void reduce(const char *call, double *values, std::size_t length, double start,
              const Combine &combine) const
  {
    std::vector<double> result(length, start);
    meet({call, length, values}, [&](int /*rank*/, const Offer &offer) {
      std::transform(result.begin(), result.end(), static_cast<const double *>(offer.data),
                     result.begin(), combine);
    });
    std::copy(result.begin(), result.end(), values);
  }

  Meeting &meeting_;
  int rank_;
};

} // namespace

void on_ranks(int ranks, const std::function<void(const Communicator &)> &work)
{
  Meeting meeting(ranks);
  std::vector<std::string> failures(ranks);
  std::vector<std::thread> threads;
  threads.reserve(ranks);
  for (int rank = 0; rank < ranks; ++rank)
    threads.emplace_back([&, rank] {
      omp_set_num_threads(1);
      const ThreadRank self(meeting, rank);
      try {
        self.together([&] { work(self); });
      } catch (const Error &failure) {
        failures[rank] = failure.what();
      }
    });
  for (std::thread &thread : threads) thread.join();
  if (!failures[0].empty()) throw Error(failures[0].c_str());
}

} // namespace multiblob::testing
