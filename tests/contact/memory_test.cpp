#include "multiblob/contact/common/memory.hpp"

#include "multiblob/core/error.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(ContactMemory, IsPackedInFormatOneAndRefusesAnyOtherLength)
{
  std::vector<double> numbers{2, 1, 4, -1, 0.5, 4, 9, 0.25, 3, 7};
  const ContactMemory memory = ContactMemory::unpack(numbers);
  Scene scene;
  scene.bodies = {{4}, {6}, {9}};
  EXPECT_EQ(memory.lambda(scene, {0, Pair::wall}), 0.5);
  EXPECT_EQ(memory.lambda(scene, {0, 2}), 0.25);
  EXPECT_EQ(memory.lambda(scene, {0, 1}), 0);
  EXPECT_EQ(memory.pack(), numbers);
  numbers.pop_back();
  EXPECT_THROW(ContactMemory::unpack(numbers), Error);
}

} // namespace
} // namespace multiblob::testing
