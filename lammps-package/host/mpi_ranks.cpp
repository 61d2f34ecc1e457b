#include "host/mpi_ranks.h"

#include <array>
#include <cstdlib>
#include <map>
#include <thread>

#ifdef MPI_STUBS // A serial LAMMPS has one rank, and leaves most of this file unused.
#pragma GCC diagnostic ignored "-Wunused-parameter"
#pragma GCC diagnostic ignored "-Wunused-function"
#endif

namespace multiblob::lammps {

namespace {

/// LAMMPS's own messages have the tag 0.
constexpr int data_tag = 7001;
constexpr int alarm_tag = 7002;

/// The operand of the reduction that carries the failure flag.
struct Status {
  double failed;                ///< the first rank that has failed, or infinity
  double call;                  ///< a checksum of the calls; negative if ranks differ
  double summed;                ///< whether the values are summed, or else their maxima taken
  std::array<double, 5> values; ///< a short reduction needs no call of its own
};

// NOLINTNEXTLINE(readability-non-const-parameter): MPI gives the signature
void combine(void *from, void *into, int *length, MPI_Datatype * /*type*/)
{
  for (int k = 0; k < *length; ++k) {
    const Status &one = static_cast<const Status *>(from)[k];
    Status &both = static_cast<Status *>(into)[k];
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

double &waited_so_far()
{
  thread_local double seconds = 0;
  return seconds;
}

#ifndef MPI_STUBS
/// Whether the launcher says that this machine has more ranks than processors.
bool oversubscribed()
{
  for (const char *name : {"MPI_LOCALNRANKS", "OMPI_COMM_WORLD_LOCAL_SIZE"})
    if (const char *ranks = std::getenv(name)) // NOLINT(concurrency-mt-unsafe)
      return std::strtod(ranks, nullptr) > std::thread::hardware_concurrency();
  return false;
}

/// Waits for the requests, unless `interrupted()` comes true first; then it returns false.
/// MPI spins while it waits, so oversubscribed ranks must yield to those that they wait for.
template <class Interrupted>
bool wait_for(std::vector<MPI_Request> &requests, const Interrupted &interrupted)
{
  static const bool yields = oversubscribed();
  constexpr int tests_between_pauses = 8;
  const double start = MPI_Wtime();
  int done = 0;
  for (int tests = 1;; tests = (tests + 1) % tests_between_pauses) {
    MPI_Testall(count(requests), requests.data(), &done, MPI_STATUSES_IGNORE);
    if (done != 0 || (tests == 0 && interrupted())) break;
    if (tests == 0 && yields) std::this_thread::sleep_for(std::chrono::microseconds(1));
  }
  waited_so_far() += MPI_Wtime() - start;
  return done != 0;
}

/// The messages to and from each rank since the last reduction.
struct Traffic {
  std::map<int, int> sent;
  std::map<int, int> received;
  int exchanges = 0;
};
thread_local Traffic traffic;

bool has_alarm(MPI_Comm world)
{
  int arrived = 0;
  MPI_Iprobe(MPI_ANY_SOURCE, alarm_tag, world, &arrived, MPI_STATUS_IGNORE);
  return arrived != 0;
}

/// Ends a receive. False if its message has arrived after all.
bool cancel(MPI_Request &request)
{
  if (request == MPI_REQUEST_NULL) return false;
  MPI_Status status;
  int cancelled = 0;
  MPI_Cancel(&request);
  MPI_Wait(&request, &status);
  MPI_Test_cancelled(&status, &cancelled);
  return cancelled != 0;
}

/// After a failure: receives and discards all messages that are still on their way.
void drain_messages(MPI_Comm world, int ranks)
{
  std::vector<int> expected(ranks);
  for (const auto &[rank, messages] : traffic.sent) expected[rank] = messages;
  MPI_Alltoall(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, expected.data(), 1, MPI_INT, world);
  for (int rank = 0; rank < ranks; ++rank)
    for (int left = expected[rank] - traffic.received[rank]; left > 0; --left) {
      MPI_Status status;
      int bytes = 0;
      MPI_Probe(rank, MPI_ANY_TAG, world, &status);
      MPI_Get_count(&status, MPI_BYTE, &bytes);
      std::vector<char> unused(bytes);
      MPI_Recv(unused.data(), bytes, MPI_BYTE, rank, status.MPI_TAG, world, MPI_STATUS_IGNORE);
    }
}

void combine_everywhere(Status &status, MPI_Comm world)
{
  static const auto handles = [] {
    std::pair<MPI_Datatype, MPI_Op> made{};
    MPI_Type_contiguous(sizeof(Status) / sizeof(double), MPI_DOUBLE, &made.first);
    MPI_Type_commit(&made.first);
    MPI_Op_create(combine, 1, &made.second);
    return made;
  }();
  const auto [type, operation] = handles;
  std::vector<MPI_Request> request(1);
  MPI_Iallreduce(MPI_IN_PLACE, &status, 1, type, operation, world, request.data());
  wait_for(request, [] { return false; });
}
#endif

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

double MpiRanks::busy_clock()
{
  return MPI_Wtime() - waited_so_far();
}

void MpiRanks::synchronize(Call call, double *values, std::size_t length, std::string message) const
{
#ifndef MPI_STUBS
  Status status{call == Call::failure ? rank_ : infinity,
                static_cast<double>(8 * (length + traffic.exchanges)) + static_cast<int>(call),
                call == Call::sum ? 1.0 : 0.0,
                {}};
  if (values != nullptr) std::copy_n(values, length, status.values.begin());
  combine_everywhere(status, world_);
  sent_so_far() += sizeof(Status);
  if (status.failed < infinity) drain_messages(world_, size_);
  traffic = {};
  if (status.failed < infinity) {
    int letters = count(message);
    MPI_Bcast(&letters, 1, MPI_INT, static_cast<int>(status.failed), world_);
    message.resize(letters);
    MPI_Bcast(message.data(), letters, MPI_CHAR, static_cast<int>(status.failed), world_);
    throw SharedError(message.c_str());
  }
  if (status.call < 0)
    throw SharedError("the ranks have fallen out of step. Run them on processors of one kind");
  if (values != nullptr) std::copy_n(status.values.begin(), length, values);
#endif
}

void MpiRanks::reduce(Call call, double *values, std::size_t length) const
{
  if (size_ == 1) return;
  if (length <= Status().values.size()) return synchronize(call, values, length);
#ifndef MPI_STUBS
  synchronize(call, nullptr, length);
  const std::size_t chunk = 1U << 26U;
  for (std::size_t done = 0; done < length; done += chunk)
    MPI_Allreduce(MPI_IN_PLACE, values + done, as_count(std::min(chunk, length - done)), MPI_DOUBLE,
                  call == Call::sum ? MPI_SUM : MPI_MAX, world_);
  sent_so_far() += static_cast<double>(length * sizeof(double));
#endif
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
  if (size_ > 1) synchronize(Call::agree);
}

void MpiRanks::fail(const std::string &message) const
{
#ifndef MPI_STUBS
  for (int rank = 0; rank < size_; ++rank) {
    if (rank == rank_) continue;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Isend(nullptr, 0, MPI_BYTE, rank, alarm_tag, world_, &request);
    MPI_Request_free(&request);
    ++traffic.sent[rank];
  }
#endif
  if (size_ > 1) synchronize(Call::failure, nullptr, 0, message);
  throw SharedError(message.c_str());
}

void MpiRanks::swap_blocks(double *values, std::size_t length) const
{
#ifndef MPI_STUBS
  if (size_ == 1) return;
  const int numbers = as_count(length);
  synchronize(Call::swap, nullptr, length);
  MPI_Alltoall(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, values, numbers, MPI_DOUBLE, world_);
  sent_so_far() += static_cast<double>((size_ - 1) * length * sizeof(double));
#endif
}

void MpiRanks::exchange(const void *out, const std::vector<Span> &sent, void *in,
                        const std::vector<Span> &received) const
{
  if (size_ == 1) return Communicator::exchange(out, sent, in, received);
  for (int rank = 0; rank < size_; ++rank)
    as_count(std::max(sent[rank].length, received[rank].length));
#ifndef MPI_STUBS
  const auto *from = static_cast<const char *>(out);
  auto *into = static_cast<char *>(in);
  ++traffic.exchanges;
  std::vector<int> sources;
  std::vector<MPI_Request> requests; // the receives, and then the sends
  for (int rank = 0; rank < size_; ++rank)
    if (const auto [start, length] = received[rank]; length > 0 && rank != rank_) {
      MPI_Irecv(into + start, as_count(length), MPI_BYTE, rank, data_tag, world_,
                &requests.emplace_back());
      sources.push_back(rank);
      ++traffic.received[rank];
    }
  // Each rank begins with the one after it, so that they do not all send to the same.
  for (int k = 1; k < size_; ++k) {
    const int rank = (rank_ + k) % size_;
    if (const auto [start, length] = sent[rank]; length > 0) {
      MPI_Isend(from + start, as_count(length), MPI_BYTE, rank, data_tag, world_,
                &requests.emplace_back());
      ++traffic.sent[rank];
      sent_so_far() += static_cast<double>(length);
    }
  }
  std::copy_n(from + sent[rank_].start, sent[rank_].length, into + received[rank_].start);
  if (wait_for(requests, [&] { return has_alarm(world_); })) return;

  for (int k = 0; k < count(sources); ++k)
    traffic.received[sources[k]] -= cancel(requests[k]) ? 1 : 0;
  try {
    synchronize(Call::agree); // throws the failure
  } catch (const SharedError &) {
    MPI_Waitall(count(requests), requests.data(), MPI_STATUSES_IGNORE); // before `out` is freed
    throw;
  }
#endif
}

std::string MpiRanks::on_first(const std::function<std::string()> &work) const
{
  std::string result;
  together([&] { result = rank_ == 0 ? work() : ""; });
  return first_text(*this, result);
}

} // namespace multiblob::lammps
