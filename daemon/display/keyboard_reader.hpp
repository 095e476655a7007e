// Grabs and reads the configured keyboards, as they come and go. It has a thread, because the kernel keeps only 64
// events for a reader, which is 16 ms of a scanner's keys, and because opening a USB device can block.
#pragma once

#include "common/c_handle.hpp"
#include "common/fd.hpp"
#include "daemon/runtime/event_loop.hpp"

#include <libevdev/libevdev.h>
#include <map>
#include <set>
#include <thread>

namespace eve {

class KeyboardReader {
public:
    struct Device {
        std::string name;
        Fd fd;
    };
    struct News {
        std::shared_ptr<const Device> device;
        std::vector<input_event> keys; // none when the device has just come
        bool has_gone = false;
    };

    // `report` runs on the loop, but not once this object has gone.
    KeyboardReader(EventLoop& loop, std::string setting, std::function<void(const News&)> report);
    KeyboardReader(const KeyboardReader&) = delete;
    KeyboardReader& operator=(const KeyboardReader&) = delete;
    ~KeyboardReader();

private:
    struct Open {
        std::shared_ptr<const Device> device;
        CHandle<libevdev, libevdev_free> events;
    };

    void run();
    void open_new_devices(bool may_complain);
    // False if the device has gone.
    bool read(const Open& open);
    void post(News news);

    EventLoop& loop_;
    std::string setting_;
    std::shared_ptr<std::function<void(const News&)>> report_;
    Fd stop_;
    // The thread's own:
    Time last_press_;
    std::map<std::string, Open> open_; // by path
    std::set<std::string> complained_of_;
    std::thread thread_;
};

} // namespace eve
