#include "clients/evectl/devices/devices.hpp"

#include <eved.hpp>
#include <fmt/core.h>

namespace evectl {

void gpio(std::optional<int> pin, const std::optional<std::string>& mode)
{
    eved::Layer connection("evectl gpio");
    const auto level = [&](int number) { return connection.gpio(number) ? "high" : "low"; };
    if (mode == "input") {
        connection.set_gpio(*pin, EVED_GPIO_INPUT);
    } else if (mode) {
        connection.set_gpio(*pin, mode == "high" || mode == "1" ? EVED_GPIO_HIGH : EVED_GPIO_LOW);
    } else if (pin) {
        fmt::print("{}\n", level(*pin));
    }
    const int count = connection.display().generation == 1 ? 2 : 4;
    for (int number = 0; !pin && number < count; ++number) {
        try {
            fmt::print("GPIO {} is {}\n", number, level(number));
        } catch (const eved::Error& error) {
            if (error.code() != EVED_ERROR_DENIED) {
                throw;
            }
            const std::string_view cause = error.what();
            fmt::print("{}\n", cause.substr(0, cause.find(';')));
        }
    }
}

} // namespace evectl
