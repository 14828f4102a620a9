// What every binding needs to pass arrays, networks and the stop signal across the border.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <memory>
#include <span>
#include <stdexcept>
#include <type_traits>

#include "common/network.hpp"
#include "common/poll.hpp"

namespace pwlflow {

namespace nb = nanobind;

template <class T>
using Input = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;

template <class T>
std::span<const T> view(const Input<T>& array) {
  return {array.data(), array.size()};
}

template <class Number>
std::span<const Number> as_numbers(std::span<const std::int64_t> words) {
  return {reinterpret_cast<const Number*>(words.data()), words.size_bytes() / sizeof(Number)};
}

// The numbers in an array made by `pack`. The array must outlive the span.
template <class Number>
std::span<const Number> view_packed(const Input<std::int64_t>& words) {
  return as_numbers<Number>(view(words));
}

// Views an array that is an attribute of `owner`, which must outlive the span.
template <class T>
[[gnu::noinline]] std::span<const T> view_field(nb::handle owner, const char* name) {
  return view(nb::cast<Input<T>>(owner.attr(name), /*convert=*/false));
}

// Likewise for an array made by `pack`.
template <class Number>
std::span<const Number> view_packed_field(nb::handle owner, const char* name) {
  return as_numbers<Number>(view_field<std::int64_t>(owner, name));
}

// A NumPy array over memory that `owner` keeps alive.
nb::object wrap_array(void* data, std::size_t size, nb::dlpack::dtype dtype, nb::handle owner);

// Hands a vector to NumPy without copying. Wide numbers go as two words each, for `unpack`.
template <class Vector>
[[gnu::noinline]] nb::object to_numpy(Vector values) {
  using Element = typename Vector::value_type;
  using Word = std::conditional_t<std::is_same_v<Element, Wide>, std::int64_t, Element>;
  values.reserve(1);  // NumPy takes a null pointer for a request to allocate
  auto owned = std::make_unique<Vector>(std::move(values));
  const nb::capsule owner(owned.get(), [](void* p) noexcept { delete static_cast<Vector*>(p); });
  Vector* kept = owned.release();
  const std::size_t size = kept->size() * (sizeof(Element) / sizeof(Word));
  return wrap_array(kept->data(), size, nb::dtype<Word>(), owner);
}

// Views a `PackedNetwork`, which must outlive the view. `Number` is `std::int64_t` or `Wide`.
template <class Number>
NetworkView<Number> view_network(nb::handle packed);

template <class Function>
auto without_gil(Function&& function) {
  const nb::gil_scoped_release release;
  return function();
}

// Wraps `Run.should_stop` for a kernel that has released the GIL. In a race it has a `meter`.
Poll make_poll(nb::handle should_stop);

// Calls `kernel.operator()<Flow, Cost>()` for a `Widths`.
template <class Kernel>
auto with_widths(nb::handle widths, Kernel&& kernel) {
  const int flow_bits = nb::cast<int>(widths.attr("flow_bits"));
  const int cost_bits = nb::cast<int>(widths.attr("cost_bits"));
  if (flow_bits == 128) return kernel.template operator()<Wide, Wide>();
  if (flow_bits == 64) return kernel.template operator()<std::int64_t, std::int64_t>();
  if (cost_bits == 64) return kernel.template operator()<std::int32_t, std::int64_t>();
  return kernel.template operator()<std::int32_t, std::int32_t>();
}

}  // namespace pwlflow
