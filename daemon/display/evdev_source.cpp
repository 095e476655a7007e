#include "daemon/display/evdev_source.hpp"

#include "daemon/display/evdev_events.hpp"

#include <fcntl.h>
#include <fmt/core.h>

namespace eve {

EvdevSource::EvdevSource(const std::string& path, Size panel)
    : path_(path), panel_(panel), fd_(open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC))
{
    libevdev* device = nullptr;
    if (const int result = fd_ ? libevdev_new_from_fd(fd_.get(), &device) : -errno; result < 0) {
        throw std::runtime_error(fmt::format("cannot read touches from {}: {}; touch.source must be an input device "
                                             "that eved's user may open",
                                             path, error_text(-result)));
    }
    device_.reset(device);
    if (libevdev_get_num_slots(device) <= 0 &&
        !(libevdev_has_event_code(device, EV_ABS, ABS_X) && libevdev_has_event_code(device, EV_ABS, ABS_Y) &&
          libevdev_has_event_code(device, EV_KEY, BTN_TOUCH))) {
        throw std::runtime_error(fmt::format("{} is no touchscreen; evtest lists the input devices", path));
    }
    libevdev_grab(device, LIBEVDEV_GRAB);
}

int EvdevSource::scaled(unsigned axis, int value, int size) const
{
    const std::int64_t least = libevdev_get_abs_minimum(device_.get(), axis);
    const std::int64_t steps = libevdev_get_abs_maximum(device_.get(), axis) - least + 1;
    return static_cast<int>(
        std::clamp<std::int64_t>((value - least) * size / std::max<std::int64_t>(steps, 1), -32767, 32767));
}

TouchSample EvdevSource::current() const
{
    const libevdev* device = device_.get();
    TouchSample sample;
    const int slots = libevdev_get_num_slots(device);
    for (int slot = 0; slot < slots && sample.fingers.size() < max_fingers; ++slot) {
        const auto axis = [&](unsigned code, int size) {
            return scaled(code, libevdev_get_slot_value(device, slot, code), size);
        };
        if (const int id = libevdev_get_slot_value(device, slot, ABS_MT_TRACKING_ID); id >= 0) {
            sample.ids.push_back(id);
            sample.fingers.push_back({axis(ABS_MT_POSITION_X, panel_.width), axis(ABS_MT_POSITION_Y, panel_.height)});
        }
    }
    if (slots <= 0 && libevdev_get_event_value(device, EV_KEY, BTN_TOUCH) != 0) {
        const auto axis = [&](unsigned code, int size) {
            return scaled(code, libevdev_get_event_value(device, EV_ABS, code), size);
        };
        sample.ids.push_back(0);
        sample.fingers.push_back({axis(ABS_X, panel_.width), axis(ABS_Y, panel_.height)});
    }
    return sample;
}

std::vector<TouchSample> EvdevSource::read()
{
    std::vector<TouchSample> samples;
    const int error = read_events(device_.get(), [&](const input_event& event) {
        if (event.type == EV_SYN && event.code == SYN_REPORT) {
            samples.push_back(current());
        }
    });
    if (error != 0) {
        throw std::runtime_error(fmt::format("lost the touch device {}: {}", path_, error_text(error)));
    }
    return samples;
}

} // namespace eve
