#include "common/text_file.hpp"

#include "common/fd.hpp"
#include "common/utf8.hpp"

#include <algorithm>
#include <array>
#include <fcntl.h>
#include <fmt/core.h>
#include <iconv.h>

namespace eve {
namespace {

using namespace std::string_view_literals;

std::string read_file(const std::string& path, std::size_t max_bytes)
{
    const Fd file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    std::string text;
    std::array<char, 16384> block{};
    for (;;) {
        const ssize_t count = file ? read(file.get(), block.data(), block.size()) : -1;
        if (count < 0) {
            throw std::runtime_error(fmt::format("cannot read {}: {}", path, error_text()));
        }
        if (count == 0) {
            return text;
        }
        text.append(block.data(), count);
        if (text.size() > max_bytes) {
            throw std::runtime_error(fmt::format("{} is larger than the limit of {} bytes", path, max_bytes));
        }
    }
}

std::string to_utf8(const std::string& path, std::string text)
{
    const char* encoding = wide_encoding(text);
    if (!encoding) {
        return text;
    }
    std::string converted = take_as_utf8(text, encoding);
    if (!text.empty()) {
        throw std::runtime_error(
            fmt::format("{} looks like {}, but cannot be read so; save it as UTF-8", path, encoding));
    }
    return converted;
}

char32_t from_windows_1252(std::uint8_t byte)
{
    // The rest is as in Unicode.
    constexpr std::u32string_view from_0x80 = U"€�‚ƒ„…†‡ˆ‰Š‹Œ�Ž��‘’“”•–—˜™š›œ�žŸ";
    static_assert(from_0x80.size() == 32);
    return byte < 0xa0 ? from_0x80[byte - 0x80] : byte;
}

// Takes what follows an ESC, by the grammar of ECMA-48.
void skip_escape_sequence(std::string_view& text)
{
    std::size_t length = 0;
    if (text.starts_with(']')) {
        // A title or a link ends with BEL, or with a sequence of its own.
        length = text.find_first_of("\a\033");
    } else {
        const bool has_parameters = text.starts_with('[');
        const char least_final = has_parameters ? '@' : '0';
        const std::string_view rest = text.substr(has_parameters ? 1 : 0);
        length = std::ranges::find_if(rest, [&](char c) { return c < ' ' || c >= least_final; }) - text.begin() + 1;
    }
    text.remove_prefix(std::min(length, text.size()));
}

} // namespace

// Without a byte-order mark, UTF-16 shows in the zero byte of a first ASCII character.
const char* wide_encoding(std::string_view start)
{
    if (start.starts_with("\xff\xfe\0\0"sv) || start.starts_with("\0\0\xfe\xff"sv)) {
        return start[0] == 0 ? "UTF-32BE" : "UTF-32LE";
    }
    if (start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff")) {
        return start[0] == '\xfe' ? "UTF-16BE" : "UTF-16LE";
    }
    if (start.size() >= 2 && (start[0] == 0) != (start[1] == 0)) {
        return start[0] == 0 ? "UTF-16BE" : "UTF-16LE";
    }
    return nullptr;
}

std::string take_as_utf8(std::string& bytes, const char* encoding)
{
    std::string converted(2 * bytes.size(), '\0');
    char* in = bytes.data();
    char* out = converted.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = converted.size();
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) != -1) {
        iconv(converter, &in, &in_left, &out, &out_left);
        iconv_close(converter);
    }
    bytes.erase(0, bytes.size() - in_left);
    converted.resize(converted.size() - out_left);
    return converted;
}

std::vector<std::string> read_lines(const std::string& path, std::size_t max_bytes)
{
    const std::string text = to_utf8(path, read_file(path, max_bytes));
    if (text.find('\0') != std::string::npos) {
        throw std::runtime_error(fmt::format("{} holds NUL bytes, so it is not a text file; save it as UTF-8", path));
    }
    std::vector<std::string> lines(1);
    for (std::string_view rest = text; !rest.empty();) {
        std::size_t used = 1;
        if (rest.starts_with("\xef\xbb\xbf")) {
            used = 3;
        } else if (rest.starts_with("\xc2\xa0")) {
            used = 2;
            lines.back() += ' ';
        } else if (rest[0] == '\n' || rest[0] == '\r') {
            used = rest.starts_with("\r\n") ? 2 : 1;
            lines.emplace_back();
        } else {
            lines.back() += rest[0];
        }
        rest.remove_prefix(used);
    }
    return lines;
}

std::string_view trim(std::string_view text)
{
    const std::size_t first = text.find_first_not_of(" \t");
    return first == std::string_view::npos ? "" : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::string lower_case(std::string_view text)
{
    std::string lower(text);
    for (char& c : lower) {
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    }
    return lower;
}

PlainText plain_text(std::string_view text)
{
    constexpr char32_t byte_order_mark = 0xfeff;
    PlainText plain;
    while (!text.empty()) {
        const auto first = static_cast<std::uint8_t>(text[0]);
        const std::optional<char32_t> code = take_code_point(text);
        plain.is_guessed |= !code || first == 0;
        if (!code) {
            plain.text += utf8_of(from_windows_1252(first));
        } else if (first == '\033') {
            skip_escape_sequence(text);
        } else if ((first >= ' ' && first != 0x7f && code != byte_order_mark) || (first >= '\t' && first <= '\r')) {
            plain.text += utf8_of(*code);
        }
    }
    return plain;
}

std::string printable(std::string_view text)
{
    std::string safe;
    while (!text.empty()) {
        const std::string_view before = text;
        const auto code = take_code_point(text);
        const bool control = !code || *code < 0x20 || (*code >= 0x7f && *code < 0xa0);
        // D-Bus refuses Unicode's non-characters.
        const bool non_character = code && ((*code & 0xfffeU) == 0xfffe || (*code >= 0xfdd0 && *code <= 0xfdef));
        safe += control || non_character ? "?" : before.substr(0, before.size() - text.size());
    }
    return safe;
}

} // namespace eve
