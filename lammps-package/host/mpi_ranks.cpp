#include "host/mpi_ranks.h"

#include <array>
#include <cstdlib>
#include <limits>
#include <thread>

namespace multiblob::lammps {

namespace {

/// What each rank says at a roll call, and what they come to together.
struct Answer {
  double failed;                ///< the first rank that has, or infinity
  double call;                  ///< its kind and length; negative if ranks differ
  double summed;                ///< whether the values are summed, or else their maxima taken
  std::array<double, 5> values; ///< a short reduction needs no call of its own
};

// NOLINTNEXTLINE(readability-non-const-parameter): MPI gives the signature
void combine(void *from, void *into, int *answers, MPI_Datatype * /*type*/)
{
  for (int k = 0; k < *answers; ++k) {
    const Answer &one = static_cast<const Answer *>(from)[k];
    Answer &both = static_cast<Answer *>(into)[k];
    both.failed = std::min(both.failed, one.failed);
    if (both.call != one.call) both.call = -1;
    for (std::size_t n = 0; n < both.values.size(); ++n) {
      double &value = both.values[n];
      // A NaN on any rank must reach all alike.
      const bool sums = both.summed > 0 || std::isnan(value) || std::isnan(one.values[n]);
      value = sums ? value + one.values[n] : std::max(value, one.values[n]);
    }
  }
}

/// Whether the launcher says that this machine has more ranks than processors.
bool crowded()
{
  for (const char *name : {"MPI_LOCALNRANKS", "OMPI_COMM_WORLD_LOCAL_SIZE"})
    if (const char *ranks = std::getenv(name)) // NOLINT(concurrency-mt-unsafe)
      return std::strtod(ranks, nullptr) > std::thread::hardware_concurrency();
  return false;
}

/// MPI spins while it waits. Crowded ranks must make way for those that they wait for.
void wait_for(std::vector<MPI_Request> &requests)
{
  static const bool makes_way = crowded();
#ifndef MPI_STUBS
  constexpr int tests_between_naps = 8;
  for (int done = 0, tests = 1; makes_way && done == 0; tests = (tests + 1) % tests_between_naps) {
    if (tests == 0) std::this_thread::sleep_for(std::chrono::microseconds(1));
    MPI_Testall(count(requests), requests.data(), &done, MPI_STATUSES_IGNORE);
  }
#endif
  std::vector<MPI_Status> statuses(requests.size());
  if (!makes_way) MPI_Waitall(count(requests), requests.data(), statuses.data());
}

void combine_everywhere(Answer &answer, MPI_Comm world)
{
  static const auto handles = [] {
    std::pair<MPI_Datatype, MPI_Op> made{};
    MPI_Type_contiguous(sizeof(Answer) / sizeof(double), MPI_DOUBLE, &made.first);
    MPI_Type_commit(&made.first);
    MPI_Op_create(combine, 1, &made.second);
    return made;
  }();
  const auto [type, operation] = handles;
#ifdef MPI_STUBS
  MPI_Allreduce(MPI_IN_PLACE, &answer, 1, type, operation, world);
#else
  std::vector<MPI_Request> request(1);
  MPI_Iallreduce(MPI_IN_PLACE, &answer, 1, type, operation, world, request.data());
  wait_for(request);
#endif
}

int as_count(std::size_t length)
{
  if (length > std::numeric_limits<int>::max())
    throw Error("a rank has more to send than MPI can count. Use more ranks");
  return static_cast<int>(length);
}

double &sent_so_far()
{
  thread_local double bytes = 0;
  return bytes;
}

} // namespace

MpiRanks::MpiRanks(MPI_Comm world) : world_(world)
{
  MPI_Comm_rank(world, &rank_);
  MPI_Comm_size(world, &size_);
}

double MpiRanks::bytes_sent()
{
  return sent_so_far();
}

void MpiRanks::roll_call(Call call, double *values, std::size_t length, std::string message) const
{
  Answer answer{call == Call::failure ? rank_ : infinity,
                static_cast<double>(8 * length) + static_cast<int>(call),
                call == Call::sum ? 1.0 : 0.0,
                {}};
  if (values != nullptr) std::copy_n(values, length, answer.values.begin());
  combine_everywhere(answer, world_);
  sent_so_far() += sizeof(Answer);
  if (answer.failed < infinity) {
    int letters = count(message);
    MPI_Bcast(&letters, 1, MPI_INT, static_cast<int>(answer.failed), world_);
    message.resize(letters);
    MPI_Bcast(message.data(), letters, MPI_CHAR, static_cast<int>(answer.failed), world_);
    throw SharedError(message.c_str());
  }
  if (answer.call < 0)
    throw SharedError("the ranks have fallen out of step. Run them on processors of one kind");
  if (values != nullptr) std::copy_n(answer.values.begin(), length, values);
}

void MpiRanks::reduce(Call call, double *values, std::size_t length) const
{
  if (size_ == 1) return;
  if (length <= Answer().values.size()) return roll_call(call, values, length);
  roll_call(call, nullptr, length);
  const std::size_t chunk = 1U << 26U;
  for (std::size_t done = 0; done < length; done += chunk)
    MPI_Allreduce(MPI_IN_PLACE, values + done, as_count(std::min(chunk, length - done)), MPI_DOUBLE,
                  call == Call::sum ? MPI_SUM : MPI_MAX, world_);
  sent_so_far() += static_cast<double>(length * sizeof(double));
}

void MpiRanks::sum(double *values, std::size_t length) const
{
  reduce(Call::sum, values, length);
}

void MpiRanks::maximum(double *values, std::size_t length) const
{
  reduce(Call::maximum, values, length);
}

void MpiRanks::agree() const
{
  if (size_ > 1) roll_call(Call::agree);
}

void MpiRanks::fail(const std::string &message) const
{
  if (size_ > 1) roll_call(Call::failure, nullptr, 0, message);
  throw SharedError(message.c_str());
}

void MpiRanks::swap_blocks(double *values, std::size_t length) const
{
  if (size_ == 1) return;
  const int numbers = as_count(length);
  roll_call(Call::swap, nullptr, length);
  MPI_Alltoall(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, values, numbers, MPI_DOUBLE, world_);
  sent_so_far() += static_cast<double>((size_ - 1) * length * sizeof(double));
}

void MpiRanks::exchange(const void *out, const std::vector<Span> &sent, void *in,
                        const std::vector<Span> &received) const
{
  if (size_ == 1) return Communicator::exchange(out, sent, in, received);
  for (int rank = 0; rank < size_; ++rank)
    as_count(std::max(sent[rank].length, received[rank].length));
  roll_call(Call::exchange);
  auto *from = static_cast<char *>(const_cast<void *>(out));
  auto *into = static_cast<char *>(in);
  // Each rank begins with the one after it, so that they do not all send to the same.
  std::vector<MPI_Request> requests;
  for (int rank = 0; rank < size_; ++rank)
    if (const auto [start, length] = received[rank]; length > 0 && rank != rank_)
      MPI_Irecv(into + start, as_count(length), MPI_BYTE, rank, 0, world_,
                &requests.emplace_back());
  for (int k = 1; k < size_; ++k) {
    const int rank = (rank_ + k) % size_;
    if (const auto [start, length] = sent[rank]; length > 0) {
      MPI_Isend(from + start, as_count(length), MPI_BYTE, rank, 0, world_,
                &requests.emplace_back());
      sent_so_far() += static_cast<double>(length);
    }
  }
  std::copy_n(from + sent[rank_].start, sent[rank_].length, into + received[rank_].start);
  wait_for(requests);
}

std::string MpiRanks::on_first(const std::function<std::string()> &work) const
{
  std::string result;
  together([&] { result = rank_ == 0 ? work() : ""; });
  return first_text(*this, result);
}

} // namespace multiblob::lammps
