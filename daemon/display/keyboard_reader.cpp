#include "daemon/display/keyboard_reader.hpp"

#include "daemon/display/evdev_events.hpp"
#include "daemon/display/keyboard_devices.hpp"
#include "daemon/runtime/log.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/resource.h>

namespace eve {
namespace {

// udev gives a new node its links and rights a moment after it has appeared.
constexpr Duration udev_time = 2s;
constexpr Duration quick_search_period = 50ms;
constexpr Duration search_period = 2s;
constexpr int reader_niceness = -15;

} // namespace

KeyboardReader::KeyboardReader(EventLoop& loop, std::string setting, std::function<void(const News&)> report)
    : loop_(loop), setting_(std::move(setting)),
      report_(std::make_shared<std::function<void(const News&)>>(std::move(report))), stop_(eventfd(0, EFD_CLOEXEC)),
      thread_([this] { run(); })
{
}

KeyboardReader::~KeyboardReader()
{
    eventfd_write(stop_.get(), 1);
    thread_.join();
}

void KeyboardReader::post(News news)
{
    loop_.post([weak = std::weak_ptr(report_), news = std::move(news)] {
        if (const auto report = weak.lock()) {
            (*report)(news);
        }
    });
}

void KeyboardReader::run()
{
    // So that a busy browser does not keep it waiting. The unit's LimitNICE allows this; elsewhere it may fail.
    setpriority(PRIO_PROCESS, gettid(), reader_niceness);
    const Fd changes(inotify_init1(IN_CLOEXEC | IN_NONBLOCK));
    Time settled_at;
    Time search_at;
    for (std::vector<pollfd> fds{{stop_.get(), POLLIN, 0}, {changes.get(), POLLIN, 0}}; fds[0].revents == 0;) {
        const Time now = Clock::now();
        if (std::array<char, 4096> ignored{};
            fds[1].revents != 0 && ::read(changes.get(), ignored.data(), ignored.size()) > 0) {
            settled_at = now + udev_time;
            search_at = now;
        }
        std::erase_if(open_, [&](const auto& each) { return !read(each.second); });
        // A search reads many files, so it waits for the end of a scan.
        search_at = std::max(search_at, last_press_ + quick_search_period * (now < settled_at ? 1 : 20));
        if (now >= search_at) {
            inotify_add_watch(changes.get(), "/dev/input", IN_CREATE | IN_ATTRIB);
            open_new_devices(now >= settled_at);
            search_at = now + (now < settled_at ? quick_search_period : search_period);
        }
        fds.resize(2);
        for (const auto& [path, open] : open_) {
            fds.push_back({open.device->fd.get(), POLLIN, 0});
        }
        poll(fds.data(), fds.size(), static_cast<int>((search_at - now) / 1ms) + 1);
    }
}

void KeyboardReader::open_new_devices(bool may_complain)
{
    for (const KeyboardDevice& found : keyboard_devices()) {
        if (open_.contains(found.path) || !is_named(found, setting_)) {
            continue;
        }
        // Writing is only for its lights.
        const int mode = access(found.path.c_str(), W_OK) == 0 ? O_RDWR : O_RDONLY;
        Fd fd(open(found.path.c_str(), mode | O_NONBLOCK | O_CLOEXEC));
        libevdev* events = nullptr;
        int result = fd ? libevdev_new_from_fd(fd.get(), &events) : -errno;
        Open opened{std::make_shared<Device>(Device{found.name, std::move(fd)}), decltype(Open::events)(events)};
        result = result < 0 ? result : libevdev_grab(events, LIBEVDEV_GRAB);
        if (result == 0) {
            // Scan codes would take a third of the kernel's queue.
            const unsigned long types = 1UL << EV_KEY;
            const input_mask only_keys{0, sizeof types, reinterpret_cast<std::uintptr_t>(&types)};
            ioctl(opened.device->fd.get(), EVIOCSMASK, &only_keys);
            complained_of_.erase(found.path);
            post({opened.device});
            open_.emplace(found.path, std::move(opened));
        } else if (may_complain && complained_of_.insert(found.path).second) {
            log::warning("cannot read keys from \"{}\" at {}: {}; {}. eved keeps trying", found.name, found.path,
                         error_text(-result),
                         result == -EBUSY
                             ? "another program has grabbed it"
                             : "eved's unit needs SupplementaryGroups=input and DeviceAllow=char-input rw");
        }
    }
}

bool KeyboardReader::read(const Open& open)
{
    News news{open.device};
    const auto take = [&](const input_event& event) {
        if (event.type == EV_KEY && (event.code < BTN_MISC || event.code >= KEY_OK)) {
            news.keys.push_back(event);
            last_press_ = event.value == 1 ? Clock::now() : last_press_;
        } else if (event.type == EV_SYN && event.code == SYN_DROPPED &&
                   complained_of_.insert(open.device->name).second) {
            log::warning("keys from \"{}\" were lost, as the host was too busy; set it to type more slowly",
                         open.device->name);
        }
    };
    const bool has_gone = read_events(open.events.get(), take) != 0;
    news.has_gone = has_gone;
    if (has_gone || !news.keys.empty()) {
        post(std::move(news));
    }
    return !has_gone;
}

} // namespace eve
