#include "page/input.hpp"

#include "common/text_file.hpp"

#include <algorithm>
#include <sstream>

namespace eve::page {

std::optional<Input> parse_input(const std::string& message)
{
    constexpr int largest_number = 4095;
    constexpr std::size_t most_keys = 5;
    const std::string verb = message.substr(0, message.find(' '));
    const std::string rest = message.substr(std::min(verb.size() + 1, message.size()));
    if (verb == "text") {
        return Text{rest};
    }
    if (verb == "power") {
        return Power{printable(rest)};
    }

    std::vector<int> numbers;
    std::istringstream words(rest);
    for (int number = 0; words >> number;) {
        numbers.push_back(number);
    }
    const auto is_in_range = [](int number) { return number >= 0 && number <= largest_number; };
    if (!words.eof() || numbers.empty() || !std::ranges::all_of(numbers, is_in_range)) {
        return std::nullopt;
    }
    if (verb == "touch" && numbers.size() == 3 && numbers[0] < most_fingers) {
        return Finger{numbers[0], true, numbers[1], numbers[2]};
    }
    if (verb == "release" && numbers.size() == 1 && numbers[0] < most_fingers) {
        return Finger{numbers[0]};
    }
    if (verb == "keys" && numbers.size() <= most_keys) {
        return Chord{numbers};
    }
    if (verb == "brightness" && numbers.size() == 1) {
        return Brightness{static_cast<std::uint32_t>(numbers[0])};
    }
    return std::nullopt;
}

} // namespace eve::page
