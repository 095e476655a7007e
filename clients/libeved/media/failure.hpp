#pragma once

#include "clients/libeved/failure.hpp"

#include <fmt/core.h>

namespace eve::media {

using library::Failure;

template <typename... Values>
[[noreturn]] void fail(eved_error error, fmt::format_string<Values...> message, Values&&... values)
{
    throw Failure(error, fmt::format(message, std::forward<Values>(values)...));
}

// Puts the file's name before the message of any failure.
auto about_file(const std::string& path, const auto& work)
{
    try {
        return work();
    } catch (const Failure& failure) {
        fail(failure.error, "{}: {}", path, failure.what());
    }
}

} // namespace eve::media
