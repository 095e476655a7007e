// Text files as people save them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace eve {

// The file's lines in UTF-8, whatever its byte-order mark and line ends, and from UTF-16 too. No-break spaces become
// plain ones. Throws std::runtime_error naming the file and the cause.
std::vector<std::string> read_lines(const std::string& path, std::size_t max_bytes);

// iconv's name for the UTF-16 or UTF-32 in which a text starts, or else null.
const char* wide_encoding(std::string_view start);
// Converts from such an encoding. `bytes` keeps all from the first character that is incomplete or invalid.
std::string take_as_utf8(std::string& bytes, const char* encoding);

std::string_view trim(std::string_view text);
std::string lower_case(std::string_view text);

struct PlainText {
    std::string text;
    bool is_guessed = false; // it had NULs, or bytes that are not UTF-8 and were taken for Windows-1252
};

// UTF-8 that is fit to draw: without terminal codes, and with no control characters but tabs and line ends.
PlainText plain_text(std::string_view text);

// Valid UTF-8 with no control characters, safe for a log line or a terminal. The rest becomes '?'.
std::string printable(std::string_view text);

} // namespace eve
