#include "clients/kiosk/unit.hpp"

#include "clients/kiosk/address.hpp"
#include "common/text_file.hpp"

#include <algorithm>
#include <fmt/core.h>
#include <iterator>
#include <sstream>

namespace evectl::kiosk {
namespace {

using Words = std::vector<std::string>;

Words words_of(const std::string& text)
{
    std::istringstream stream(text);
    return {std::istream_iterator<std::string>(stream), {}};
}

std::string_view without_comment(std::string_view value)
{
    // After a value in quotes, systemd drops the space before the #.
    for (const char* start : {" #", "\t#", "# ", " ; ", " // "}) {
        value = value.substr(0, value.find(start));
    }
    return value.starts_with('#') ? "" : eve::trim(value);
}

} // namespace

std::vector<std::string> command_of_unit(std::vector<std::string> words, std::string_view url)
{
    const std::string file = words.at(2);
    const auto dashes = std::find(words.begin() + 3, words.end(), "--");
    const Words program(std::min(dashes + 1, words.end()), words.end());
    words.erase(std::find_if(words.begin() + 3, dashes, [](const std::string& word) { return word.starts_with('#'); }),
                words.end());
    words.erase(words.begin() + 2);
    url = without_comment(url);
    if (!program.empty()) {
        words[1] = "wayland";
        words.emplace_back("--");
        std::ranges::copy(program, std::back_inserter(words));
        std::ranges::copy(words_of(with_host_name(url)), std::back_inserter(words));
        return words;
    }
    words[1] = "kiosk";
    // Flags beside the address have always reached Chromium.
    std::string address;
    for (const std::string& word : words_of(std::string(url))) {
        if (word.starts_with("--app=") || !word.starts_with("--")) {
            address += (address.empty() ? "" : " ") + word.substr(word.starts_with("--app=") ? 6 : 0);
        } else {
            words.push_back("--chromium-flag=" + word);
        }
    }
    if (address.empty()) {
        throw std::runtime_error(
            fmt::format("write URL=... or PROGRAM=... in {}, as UTF-8 without a byte-order mark", file));
    }
    words.insert(words.begin() + 2, address);
    return words;
}

} // namespace evectl::kiosk
