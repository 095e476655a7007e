// The command lines of effect, sound, video, flash and gpio.
#pragma once

namespace CLI { // NOLINT(readability-identifier-naming)
class App;
}

namespace evectl {

void add_device_commands(CLI::App& app);

} // namespace evectl
