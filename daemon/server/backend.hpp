// What the socket's clients can ask of the rest of the daemon.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/frame/pixel_config.hpp"
#include "daemon/input/input_source.hpp"
#include "daemon/private_chip/state/flash_reader.hpp"
#include "daemon/scene/scene.hpp"
#include "protocol/wire/refusal.hpp"

#include "daemon/accounts/memory_budget.hpp"
#include <variant>

namespace eve {

// What one connection has of sound, pins and flash. Its sounds end with it.
class DeviceClient {
public:
    using Outcome = std::variant<Bytes, Refusal>;
    using Answer = std::function<void(Outcome)>;

    virtual ~DeviceClient() = default;
    // False for a request of another type. Answers now or later, or throws a Refusal.
    virtual bool handle(const wire::Header& header, ByteView payload, const Answer& answer) = 0;
};

class Backend {
public:
    virtual ~Backend() = default;

    // Null until a chip has been found; problem() then says why.
    virtual std::shared_ptr<const ChipInfo> chip() const = 0;
    virtual std::string problem() const = 0;
    virtual Size screen() const = 0;
    virtual int fingers() const = 0;
    virtual std::shared_ptr<MemoryBudget> memory() const = 0;
    virtual PixelConfig pixel_config() const = 0;

    virtual LayerId add_layer(LayerOwner owner) = 0;
    virtual void update_layer(LayerId id, LayerContent content) = 0;
    virtual void remove_layer(LayerId id) = 0;
    // These two throw a Refusal.
    virtual void arrange(wire::Arrangement arrangement, std::string_view name) = 0;
    virtual void inject(InputSource source, wire::Type type, ByteView payload) = 0;
    // Lets go of its fingers and keys.
    virtual void end_injection(InputSource source) = 0;

    virtual std::shared_ptr<FlashReader> flash() const = 0;
    virtual std::unique_ptr<DeviceClient> device_client(bool is_admin,
                                                        std::function<void(const wire::Event&)> notify) = 0;

    // For `screenshot`, `screen` and `rom_read`.
    virtual void show_screen(wire::Type type, ByteView payload, const DeviceClient::Answer& answer) = 0;
    // `done` gets what went wrong, or nothing. Dropping the handle cancels the run. Throws a Refusal if it cannot
    // start.
    virtual std::shared_ptr<void> calibrate(Duration timeout, std::function<void(std::string)> done) = 0;
    virtual std::string status_json() const = 0;
};

} // namespace eve
