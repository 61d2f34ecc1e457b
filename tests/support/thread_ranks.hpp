#pragma once

#include "multiblob/ranks/communicator.hpp"

#include <functional>

namespace multiblob::testing {

/// Calls `work` on so many threads, each as one rank. An Error on any is thrown here. So is one
/// that says that they have made different collective calls.
void on_ranks(int ranks, const std::function<void(const Communicator &)> &work);

} // namespace multiblob::testing
