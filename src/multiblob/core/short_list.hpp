// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include <array>

namespace multiblob {

/// A list on the stack, for results whose number has a mathematical bound.
template <class T, int Capacity> class ShortList {
public:
  void push_back(const T &item) { items_.at(size_++) = item; }
  int size() const { return size_; }
  const T &operator[](int k) const { return items_[k]; }
  T *begin() { return items_.data(); }
  T *end() { return items_.data() + size_; }
  const T *begin() const { return items_.data(); }
  const T *end() const { return items_.data() + size_; }

private:
  std::array<T, Capacity> items_;
  int size_ = 0;
};

} // namespace multiblob
