#include "daemon/private_chip/interpret/text_format.hpp"

#include "common/text_file.hpp"
#include "common/utf8.hpp"
#include "protocol/eve/constants.hpp"
#include "protocol/eve/streams/faults.hpp"

#include <charconv>

namespace eve {
namespace {

std::string digits_of(std::uint32_t value, int base, bool upper_case)
{
    std::array<char, 32> buffer{};
    std::string digits(buffer.data(), std::to_chars(buffer.begin(), buffer.end(), value, base).ptr);
    for (char& digit : digits) {
        digit = upper_case && digit >= 'a' ? static_cast<char>(digit - 'a' + 'A') : digit;
    }
    return digits;
}

std::uint32_t magnitude(std::int32_t value)
{
    return value < 0 ? 0U - static_cast<std::uint32_t>(value) : value;
}

std::string padded(std::string text, std::size_t width, char padding)
{
    text.insert(0, width - std::min(width, text.size()), padding);
    return text;
}

struct Conversion {
    bool to_the_left = false;
    bool zero_filled = false;
    std::string plus_sign;
    std::size_t width = 0;
    std::size_t precision = 0;
    char letter = 0;
};

bool take_prefix(std::string_view& text, char prefix)
{
    const bool found = text.starts_with(prefix);
    text.remove_prefix(found ? 1 : 0);
    return found;
}

std::string_view take_while(std::string_view& text, std::string_view characters)
{
    const std::string_view taken = text.substr(0, text.find_first_not_of(characters));
    text.remove_prefix(taken.size());
    return taken;
}

std::size_t take_count(std::string_view& format, Reader& values)
{
    std::size_t count = 0;
    if (take_prefix(format, '*')) {
        count = std::max(static_cast<std::int32_t>(values.word()), 0);
    } else {
        for (const char digit : take_while(format, "0123456789")) {
            count = std::min(10 * count + (digit - '0'), max_text_bytes + 1);
        }
    }
    if (count > max_text_bytes) {
        refuse(wire::Error::limit, "a width or precision in the format is above {}", max_text_bytes);
    }
    return count;
}

// Unlike printf, the firmware takes the parts in any order, and the last of each counts.
Conversion take_conversion(std::string_view& format, Reader& values)
{
    Conversion conversion;
    while (format.find_first_of("-+ .*0123456789") == 0) {
        if (take_prefix(format, '-')) {
            conversion.to_the_left = true;
        } else if (take_prefix(format, '0')) {
            conversion.zero_filled = true;
        } else if (take_prefix(format, '.')) {
            conversion.precision = take_count(format, values);
        } else if (format[0] == '+' || format[0] == ' ') {
            conversion.plus_sign = take_while(format, "+ ").back();
        } else {
            conversion.width = take_count(format, values);
        }
    }
    if (format.empty() || std::string_view("diuoxXcs%").find(format[0]) == std::string_view::npos) {
        refuse_as_chip(true, fmt::format("the format has \"%{}\"; the chip knows %d %i %u %o %x %X %c %s and %%",
                                         printable(format.substr(0, 1))));
    }
    conversion.letter = format[0];
    format.remove_prefix(1);
    return conversion;
}

std::string convert_integer(const Conversion& conversion, std::uint32_t word)
{
    std::string sign;
    if (conversion.letter == 'd' || conversion.letter == 'i') {
        const auto value = static_cast<std::int32_t>(word);
        word = magnitude(value);
        sign = value < 0 ? "-" : conversion.plus_sign;
    }
    int base = conversion.letter == 'o' ? 8 : 10;
    if (conversion.letter == 'x' || conversion.letter == 'X') {
        base = 16;
    }
    // Zeros fill the width whatever the precision and the side.
    const std::size_t digits =
        conversion.zero_filled ? conversion.width - std::min(conversion.width, sign.size()) : conversion.precision;
    return sign + padded(digits_of(word, base, conversion.letter == 'X'), digits, '0');
}

std::string convert_string(const Conversion& conversion, std::uint32_t address, const Memory& ram)
{
    if (address >= ram.size()) {
        refuse("%s points at {:#x}, past the end of RAM_G", address);
    }
    const auto most = static_cast<std::uint32_t>(conversion.precision == 0 ? max_text_bytes + 1 : conversion.precision);
    const Bytes bytes = ram.read(address, std::min(most, ram.size() - address));
    return {bytes.begin(), std::ranges::find(bytes, 0)};
}

} // namespace

std::string format_text(std::string_view format, Reader& values, const Memory& ram)
{
    std::string text;
    while (!format.empty() && text.size() <= max_text_bytes) {
        if (!take_prefix(format, '%')) {
            text += format[0];
            format.remove_prefix(1);
            continue;
        }
        const Conversion conversion = take_conversion(format, values);
        if (conversion.letter == '%' || conversion.letter == 'c') {
            text += conversion.letter == '%' ? "%" : utf8_of(values.word());
            continue;
        }
        std::string part = conversion.letter == 's' ? convert_string(conversion, values.word(), ram)
                                                    : convert_integer(conversion, values.word());
        if (conversion.to_the_left) {
            part.resize(std::max(part.size(), conversion.width), ' ');
        }
        text += padded(part, conversion.width, ' ');
    }
    return text;
}

std::string format_number(std::int32_t number, std::uint16_t options, std::uint32_t base)
{
    const bool negative = (options & opt::signed_) != 0 && number < 0;
    std::string digits = digits_of(negative ? magnitude(number) : number, static_cast<int>(base), true);
    // A digit count pads with zeros, and also cuts.
    if (const std::size_t count = options & 0xffU) {
        digits = padded(digits, count, '0');
        digits.erase(0, digits.size() - count);
    }
    return (negative ? "-" : "") + digits;
}

} // namespace eve
