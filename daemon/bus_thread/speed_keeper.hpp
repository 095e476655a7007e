// What eved believes of the chip's speeds, and when it tests them again. It outlasts the chip's boots.
#pragma once

#include "daemon/bus_thread/speed_test.hpp"

namespace eve {

class SpeedKeeper {
public:
    // Forgets the tests of another model.
    void note_boot(const Model& model);
    // The first test is due at once. A later one waits, for a while, until the screen is still.
    bool is_test_due(Time now, Time last_swap) const;
    void note_test(const std::optional<SpeedTest>& test, Time now);
    // A chip that keeps faulting on no client's frame gets plain bytes for a while.
    void note_fault(Time now);

    const std::optional<Speeds>& measured() const { return measured_; }
    Speeds speeds(double bus_byte, Time now) const;

private:
    const Model* model_ = nullptr;
    std::optional<Speeds> measured_;
    Time next_test_;
    int tests_ = 0;
    int steady_tests_ = 0;
    std::optional<Time> last_fault_;
    Time distrusted_until_;
};

} // namespace eve
