#pragma once

#include <array>
#include <chrono>
#include <cstdint>
#include <optional>
#include <utility>

namespace multiblob {

/// The stages of a step that are timed, and what the count of each one means.
enum class Stage {
  planning,     ///< set-up for new positions; it counts the fast sums
  blob_product, ///< matrix-vector products with the blobs' mobility
  mobility,     ///< iterations of the mobility solver
  lubrication,  ///< iterations of the sparse solver
  noise,        ///< Lanczos iterations
  contact,      ///< linearised contact problems
  verification, ///< pairs that were checked
  other
};

/// The wall time and the work of each stage on one rank. Stages nest, and time is charged to the
/// innermost one, so the times add up to the total.
class Profile {
public:
  struct Entry {
    double seconds = 0;
    std::int64_t count = 0;
  };
  const Entry &operator[](Stage stage) const { return entries_[static_cast<int>(stage)]; }

  /// The profile that this thread is recording, or null.
  static Profile *current() { return current_; }

  /// Adds to a count of the profile that this thread is recording, if there is one.
  static void count(Stage stage, std::int64_t work = 1)
  {
    if (current_ != nullptr) current_->entries_[static_cast<int>(stage)].count += work;
  }

  /// Charges its lifetime to a stage. A timer that is given a profile makes the thread record in
  /// it meanwhile. One that is not uses the enclosing timer's profile, or does nothing.
  class Timer {
  public:
    explicit Timer(Stage stage, Profile *profile = current_)
        : outer_(std::exchange(current_, profile)),
          interrupted_(profile != nullptr ? profile->enter(stage) : std::nullopt)
    {
    }
    ~Timer()
    {
      if (current_ != nullptr) current_->enter(interrupted_);
      current_ = outer_;
    }
    Timer(const Timer &) = delete;
    Timer &operator=(const Timer &) = delete;

  private:
    Profile *outer_;
    std::optional<Stage> interrupted_;
  };

private:
  /// Charges the time since the last call to the running stage, which it replaces and returns.
  std::optional<Stage> enter(std::optional<Stage> next)
  {
    const auto now = std::chrono::steady_clock::now();
    const std::chrono::duration<double> elapsed = now - std::exchange(since_, now);
    if (running_) entries_[static_cast<int>(*running_)].seconds += elapsed.count();
    return std::exchange(running_, next);
  }

  static inline thread_local Profile *current_ = nullptr;
  std::array<Entry, static_cast<int>(Stage::other) + 1> entries_;
  std::optional<Stage> running_;
  std::chrono::steady_clock::time_point since_;
};

} // namespace multiblob
