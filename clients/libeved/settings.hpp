// A layer's settings, which can be changed while eved is away, and are sent again whenever it comes back.
#pragma once

#include "protocol/wire/wire.hpp"

#include <functional>
#include <map>

namespace eve::library {

// Throws Failure.
class Settings {
public:
    using Request = std::function<void(wire::Type, ByteView payload)>;

    explicit Settings(Request request) : request_(std::move(request)) {}

    void configure(std::uint32_t field, const std::function<void(wire::Configure&)>& edit);
    void set_health(wire::Health health, std::string_view note);
    void set_wants_keys(bool wanted);
    void restore();

private:
    // A setting that is one request.
    void keep(wire::Type type, Bytes payload);
    bool send_unless_away(wire::Type type, ByteView payload);
    void restore_fields();
    void restore_kept();

    Request request_;
    wire::Configure wanted_{};
    wire::Configure accepted_{};
    std::map<wire::Type, Bytes> kept_;
};

} // namespace eve::library
