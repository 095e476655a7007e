#pragma once

#include <eved.hpp>

namespace evectl {

// Gives what `question` makes of a connection of its own. Throws eved::Error.
template <typename Question>
auto ask(const char* name, const Question& question)
{
    eved::Layer first(name);
    try {
        return question(first);
    } catch (const eved::Error& error) {
        if (error.code() != EVED_ERROR_DISCONNECTED) {
            throw;
        }
    }
    // eved ends all connections when it finds its chip.
    eved::Layer second(name);
    return question(second);
}

} // namespace evectl
