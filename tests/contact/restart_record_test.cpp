#include "multiblob/formats/restart_record.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace multiblob::testing {
namespace {

RestartRecord decoded(const std::vector<double> &stored)
{
  return RestartRecord::decode(reinterpret_cast<const char *>(stored.data()),
                               stored.size() * sizeof(double), 3);
}

TEST(RestartRecord, EveryChangedOrMissingNumberIsNoticed)
{
  const RestartRecord record{3, {0.5, -2, 0, 1e300}};
  const std::vector<double> stored = record.encode();
  EXPECT_EQ(decoded(stored).numbers, record.numbers);
  for (std::size_t k = 0; k < stored.size(); ++k) {
    EXPECT_THROW(decoded({stored.data(), stored.data() + k}), Error) << k;
    std::vector<double> changed = stored;
    changed[k] = std::nextafter(stored[k], -1e308);
    EXPECT_THROW(decoded(changed), Error) << k;
  }
}

TEST(RestartRecord, ACountIsCheckedAgainstTheLengthInEarlyFormatsToo)
{
  EXPECT_EQ(decoded({2, 1, 7}).numbers, std::vector<double>{7});
  for (const double count : {2.0, 1e6, 1e18, -1.0, 0.5, std::nan("")})
    EXPECT_THROW(decoded({2, count, 7}), Error) << count;
}

TEST(RestartRecord, OneWhoseBytesOverflowAnIntIsRefused)
{
  constexpr double most = 0x1p28 - 4; // with the three numbers around them, 2^31 - 8 bytes
  EXPECT_NO_THROW(RestartRecord::check_count(most));
  EXPECT_THROW(RestartRecord::check_count(most + 1), Error);
}

} // namespace
} // namespace multiblob::testing
