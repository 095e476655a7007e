// Settings as text, each with the place it came from, and their conversion to values.
#pragma once

#include "common/clock.hpp"

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace eve {

class ConfigError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

struct Setting {
    std::string section; // lower case
    std::string key;     // lower case
    std::string value;
    std::string origin;
    bool is_shipped = false; // in panels.ini

    std::string name() const { return section + "." + key; }
    // Both name the place and the key.
    std::string about(std::string_view problem) const;
    [[noreturn]] void fail(std::string_view problem) const;

    int integer(int least, int most) const;
    // With or without "%".
    int percent(int least, int most) const;
    // Rounded to whole ones. The unit may be mm, cm or in.
    int millimetres(int most) const;
    // MiB, or with K, M or G. All are powers of 1024, as in systemd.
    std::uint64_t bytes(std::uint64_t least, std::uint64_t most) const;
    std::uint32_t hertz(std::uint32_t least, std::uint32_t most) const;
    // Seconds, or parts with units such as "1h 30min" or "5 minutes". "never" is zero.
    Duration duration(Duration most) const;
    bool boolean() const;
    // The index of the value among `choices`.
    std::size_t choice(std::initializer_list<std::string_view> choices) const;
    std::vector<double> numbers(std::size_t count) const;
    // A path or a name that cannot be empty.
    const std::string& text() const;
};

std::vector<Setting> parse_ini(const std::vector<std::string>& lines, const std::string& source);
std::vector<Setting> read_ini_file(const std::string& path);
// The *.conf files of a directory, by name. A missing directory has none.
std::vector<Setting> read_ini_directory(const std::string& path);
// "SECTION.KEY=VALUE"
Setting parse_override(const std::string& text);

// The candidate with the fewest differences.
std::string nearest(std::string_view text, std::span<const std::string> candidates);

} // namespace eve
