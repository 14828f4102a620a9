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

// The numbers in an array made by `pack`. The array must outlive the span.
template <class Number>
std::span<const Number> view_packed(const Input<std::int64_t>& words) {
  return {reinterpret_cast<const Number*>(words.data()),
          words.size() * sizeof(std::int64_t) / sizeof(Number)};
}

// Hands a vector to NumPy without copying. Wide numbers go as two words each, for `unpack`.
template <class Vector>
nb::object to_numpy(Vector values) {
  using Element = typename Vector::value_type;
  using Word = std::conditional_t<std::is_same_v<Element, Wide>, std::int64_t, Element>;
  values.reserve(1);  // NumPy takes a null pointer for a request to allocate
  auto owned = std::make_unique<Vector>(std::move(values));
  const nb::capsule owner(owned.get(), [](void* p) noexcept { delete static_cast<Vector*>(p); });
  Vector* kept = owned.release();
  const std::size_t size = kept->size() * (sizeof(Element) / sizeof(Word));
  return nb::cast(nb::ndarray<nb::numpy, Word, nb::ndim<1>>(kept->data(), {size}, owner));
}

// Views a `PackedNetwork`, which must outlive the view.
template <class Number>
NetworkView<Number> view_network(nb::handle packed) {
  const auto field = [&]<class T>(const char* name, T) {
    return nb::cast<Input<T>>(packed.attr(name), /*convert=*/false);
  };
  const auto indices = [&](const char* name) { return view(field(name, Index{})); };
  const auto flags = [&](const char* name) { return view(field(name, bool{})); };
  const auto numbers = [&](const char* name) {
    return view_packed<Number>(field(name, std::int64_t{}));
  };
  return {indices("tail"), indices("head"),  indices("offset"), numbers("supply"), numbers("lower"),
          numbers("end"),  numbers("slope"), flags("no_lower"), flags("no_upper")};
}

// Wraps `Run.should_stop` for a kernel that has released the GIL.
inline Poll make_poll(nb::handle should_stop) {
  return Poll([should_stop](std::int64_t iterations) {
    const nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
    return nb::cast<bool>(should_stop(iterations));
  });
}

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
