#pragma once

#include <cerrno>
#include <libevdev/libevdev.h>

namespace eve {

// Hands each waiting event to `take`, and gives 0, or the errno with which the device has gone. After the kernel has
// dropped events, `take` gets a SYN_DROPPED, and then events that libevdev makes up to lead to the present state.
template <typename Take>
int read_events(libevdev* device, const Take& take)
{
    for (bool catching_up = false;;) {
        input_event event{};
        const int result =
            libevdev_next_event(device, catching_up ? LIBEVDEV_READ_FLAG_SYNC : LIBEVDEV_READ_FLAG_NORMAL, &event);
        if (result >= 0) {
            take(event);
        } else if (result != -EAGAIN) {
            return -result;
        } else if (!catching_up) {
            return 0;
        }
        catching_up = result == LIBEVDEV_READ_STATUS_SYNC;
    }
}

} // namespace eve
