#include "daemon/chip/echo_test.hpp"

#include <random>

namespace eve {

bool echoes_noise(Bus& bus, const Model& model)
{
    // An I2C controller gives up on a long message, and the kernel may run it slower than eved was told.
    constexpr std::size_t least = 124;
    const std::size_t in_five_ms = bus.clock_hz() / 8 / 200;
    const std::size_t size = bus.kind() == BusKind::i2c ? least : std::clamp<std::size_t>(in_five_ms, least, 4000);
    Bytes sent(size / 4 * 4);
    Bytes echoed(sent.size());
    std::minstd_rand random(bus.clock_hz());
    for (std::size_t turn = 0; turn < RateMeter::window / 2; ++turn) {
        std::ranges::generate(sent, [&] { return static_cast<std::uint8_t>(random() >> 8U); });
        // A short call too, which shows what a call costs besides its bytes.
        std::uint8_t id = 0;
        Exchange(bus, model).read(Reg::id, id).run();
        Exchange(bus, model).write(0, sent).run();
        Exchange(bus, model).read(0, echoed).run();
        if (echoed != sent || id != running_id) {
            return false;
        }
    }
    return true;
}

bool echoes_noise_at_top_speed(Bus& bus, const Model& model)
{
    // The kernel's governors look at the load about ten times a second.
    constexpr int busy_spells = 3;
    constexpr Duration busy_spell = 100ms;
    bool clean = echoes_noise(bus, model);
    for (int spell = 0; clean && spell < busy_spells && bus.kind() == BusKind::spi && bus.rate().share() < slowed_share;
         ++spell) {
        for (const Time end = Clock::now() + busy_spell; Clock::now() < end;) {
        }
        clean = echoes_noise(bus, model);
    }
    return clean;
}

} // namespace eve
