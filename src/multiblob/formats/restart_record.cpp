#include "multiblob/formats/restart_record.hpp"

#include <array>
#include <cmath>
#include <cstring>
#include <limits>

namespace multiblob {

void RestartRecord::check_count(double numbers)
{
  const double bytes = (numbers + 3) * sizeof(double);
  if (bytes > std::numeric_limits<std::int32_t>::max())
    throw Error("its state takes ", bytes / 1e9,
                " GB, and a record of a restart file holds at most ",
                "2.1 GB. Use write_data, or fewer bodies");
}

std::vector<double> RestartRecord::encode() const
{
  const auto length = static_cast<double>(numbers.size());
  check_count(length);
  std::vector<double> stored{static_cast<double>(version), length};
  stored.insert(stored.end(), numbers.begin(), numbers.end());
  if (version >= first_with_checksum) stored.push_back(checksum_of(stored.data(), stored.size()));
  return stored;
}

RestartRecord RestartRecord::decode(const char *bytes, std::size_t available, int newest)
{
  std::array<double, 2> head{};
  if (available < sizeof(head)) refuse_damaged_record();
  std::memcpy(head.data(), bytes, sizeof(head));
  const int version = stored_version(head[0], newest);
  const std::int64_t length = stored_integer(head[1]);
  const std::size_t end = head.size() + static_cast<std::size_t>(length);
  const bool summed = version >= first_with_checksum;
  if (length < 0 || end + (summed ? 1 : 0) > available / sizeof(double)) refuse_damaged_record();
  std::vector<double> stored(end + (summed ? 1 : 0));
  std::memcpy(stored.data(), bytes, stored.size() * sizeof(double));
  if (summed && stored.back() != checksum_of(stored.data(), end)) refuse_damaged_record();
  return {version, {stored.data() + head.size(), stored.data() + end}};
}

int stored_version(double number, int newest)
{
  const std::int64_t version = stored_integer(number);
  if (version < 1) refuse_damaged_record();
  if (version > newest)
    throw Error("the restart file holds its state in format ", version,
                ", and this version reads formats up to ", newest, ". Update multiblob");
  return static_cast<int>(version);
}

std::int64_t stored_integer(double number)
{
  if (!(std::abs(number) <= 0x1p53) || number != std::floor(number)) refuse_damaged_record();
  return static_cast<std::int64_t>(number);
}

void refuse_damaged_record()
{
  throw Error("its state in the restart file is damaged");
}

double checksum_of(const double *numbers, std::size_t length)
{
  // Each round is a multiplicative hash, with the constant of Fibonacci hashing.
  std::uint64_t hash = length;
  for (std::size_t k = 0; k < length; ++k) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, numbers + k, sizeof(bits));
    hash = (hash ^ bits) * 0x9E3779B97F4A7C15ULL;
    hash ^= hash >> 32U;
  }
  return static_cast<double>(hash * 0x9E3779B97F4A7C15ULL >> 12U);
}

} // namespace multiblob
