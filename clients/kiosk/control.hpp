// How an administrator reaches a running kiosk: a Unix socket in the abstract namespace, named after the process that
// eved's status gives for the layer. A request is an address or nothing, and the answer is a refusal or "ok".
#pragma once

#include "common/fd.hpp"

#include <functional>
#include <optional>

namespace evectl::kiosk {

inline constexpr const char* layer_name = "evectl kiosk";

class Control {
public:
    // Gets no address for a reload. It refuses by throwing a message for the user.
    using Obey = std::function<void(const std::optional<std::string>& address)>;

    Control();

    int fd() const { return listener_.get(); }
    void serve(const Obey& obey) const;

private:
    eve::Fd listener_;
    std::optional<gid_t> admins_;
};

} // namespace evectl::kiosk
