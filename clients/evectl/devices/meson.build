device_sources = files('device_commands.cpp', 'flash.cpp', 'gpio.cpp', 'sound.cpp')
