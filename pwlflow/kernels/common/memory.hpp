// A vector for large arrays that are read at random.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <cstdlib>
#include <new>
#include <vector>

namespace pwlflow {

// Asks for huge pages, which spares most page faults and address-translation misses.
template <class T>
struct HugePageAllocator {
  using value_type = T;
  static constexpr std::size_t kHugePage = 2 << 20, kCacheLine = 64;

  HugePageAllocator() = default;
  template <class Other>
  HugePageAllocator(const HugePageAllocator<Other>&) {}

  T* allocate(std::size_t count) {
    const bool is_large = count * sizeof(T) >= kHugePage / 4;
    const std::size_t alignment = is_large ? kHugePage : kCacheLine;
    const std::size_t bytes = (count * sizeof(T) / alignment + 1) * alignment;
    void* memory = std::aligned_alloc(alignment, bytes);
    if (memory == nullptr) throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
    if (is_large) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return static_cast<T*>(memory);
  }
  void deallocate(T* memory, std::size_t) { std::free(memory); }
  bool operator==(const HugePageAllocator&) const = default;
};

template <class T>
using Buffer = std::vector<T, HugePageAllocator<T>>;

}  // namespace pwlflow
