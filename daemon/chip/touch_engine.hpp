// The resistive and capacitive touch engines. The chip's matrix stays the identity: eved calibrates on the host.
#pragma once

#include "common/geometry.hpp"
#include "daemon/chip/coprocessor.hpp"

namespace eve {

inline constexpr int max_fingers = 5;
inline constexpr int max_pressure = 255;

enum class TouchController { focaltech, goodix };

struct TouchConfig {
    bool enabled = true;
    int resistance_threshold = 1200;
    // Resistive panels, as the registers of those names. Where empty, the chip's own.
    std::optional<int> charge;
    std::optional<int> settle;
    int oversample = 15;
    int fingers = max_fingers;
    TouchController controller = TouchController::focaltech;
    std::optional<int> i2c_address;
    std::optional<int> reset_gpio;    // the chip's pin on the controller's reset line
    std::vector<std::uint32_t> patch; // coprocessor commands that load other firmware into the touch engine

    bool operator==(const TouchConfig&) const = default;
    static bool takes_patch(const Model& model) { return model.capacitive && !model.ft80x(); }
    bool needs_patch(const Model& model) const
    {
        return enabled && controller == TouchController::goodix && model.capacitive &&
               model.generation == Generation::eve2;
    }
};

// In no lasting order: the chip's registers reshuffle when a finger lifts.
struct TouchSample {
    std::vector<Point> fingers;
    int pressure = 0;     // resistive panels only
    std::vector<int> ids; // for each finger, if the source follows them itself

    bool operator==(const TouchSample&) const = default;
};

class TouchEngine {
public:
    TouchEngine(BusLink& link, const TouchConfig& config) : link_(link), config_(config) {}

    void start(Coprocessor& coprocessor) const;
    std::uint32_t interrupts() const;
    // Runs its reads together with those in `exchange`.
    TouchSample read(Exchange& exchange);
    bool is_touched() const { return touched_; }
    // At the last read a resistive panel sensed something, however light.
    bool is_grazed() const { return grazed_; }

private:
    void load_patch(Coprocessor& coprocessor) const;
    void restart_capacitive() const;
    void set_up_resistive() const;

    BusLink& link_;
    const TouchConfig& config_;
    bool touched_ = false;
    bool grazed_ = false;
};

} // namespace eve
