// Prints columns of exact decimals, or of ready-made words, as rows of text.
#pragma once

#include <charconv>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pwlflow::text {

// Every digit of units * 10^-places, with no exponent and no trailing zero.
inline void print_decimal(std::string& out, std::int64_t units, std::size_t places) {
  for (; places > 0 && units % 10 == 0; --places) units /= 10;
  char buffer[24];
  std::string_view digits(buffer, std::to_chars(buffer, buffer + sizeof buffer, units).ptr);
  if (places > 0) {
    if (units < 0) out += '-', digits.remove_prefix(1);
    const std::size_t whole = digits.size() > places ? digits.size() - places : 0;
    out.append(whole > 0 ? digits.substr(0, whole) : "0").append(1, '.');
    digits.remove_prefix(whole);
    out.append(places - digits.size(), '0');
  }
  out += digits;
}

// Fixed text, then one entry of a column. An entry is a word if `choice` is positive there.
struct Field {
  std::string before;
  std::span<const std::int64_t> units;
  std::size_t places = 0;
  std::span<const std::int32_t> choice;  // may be empty; counts words from 1
  std::vector<std::string> words;

  void print(std::string& out, std::size_t row) const {
    out += before;
    if (!choice.empty() && choice[row] > 0) {
      out += words.at(choice[row] - 1);
    } else {
      print_decimal(out, units[row], places);
    }
  }
};

// Row r has one entry of each field, then the entries offset[r]:offset[r + 1] of the group.
inline std::string print_rows(std::size_t rows, const std::vector<Field>& fields,
                              const std::vector<Field>& group, std::span<const std::int32_t> offset,
                              std::string_view ending) {
  std::string out;
  for (std::size_t row = 0; row < rows; ++row) {
    for (const Field& field : fields) field.print(out, row);
    if (!group.empty()) {
      for (auto entry = offset[row]; entry < offset[row + 1]; ++entry) {
        for (const Field& field : group) field.print(out, entry);
      }
    }
    out += ending;
  }
  return out;
}

}  // namespace pwlflow::text
