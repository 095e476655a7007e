#include "daemon/chip/bus_link.hpp"
#include "daemon/doctor/doctor.hpp"
#include "daemon/pixels/canvas.hpp"

namespace eve::doctor {
namespace {

class CountingBus : public Bus {
public:
    explicit CountingBus(BusCounters& counters) : Bus(BusKind::spi, CallLimits::spidev(4096), counters) {}

private:
    void call(std::span<const Transaction> /*transactions*/) override {}
};

} // namespace

Traffic traffic_of_writes(const std::vector<std::size_t>& sizes)
{
    BusCounters counters{};
    CountingBus bus(counters);
    bus.set_clock(30'000'000);
    for (const std::size_t size : sizes) {
        Exchange(bus, *find_model("FT813")).write(0, Bytes(size)).run();
    }
    return {counters.bytes, counters.calls};
}

std::function<void()> unchanged_commit(const wire::Pixels& layout, const Fd& memory, std::string_view chip)
{
    const auto canvas = std::make_shared<Canvas>(layout, memory, *find_model(chip));
    canvas->commit({});
    canvas->pictures().settle();
    return [canvas] { canvas->commit({}); };
}

} // namespace eve::doctor
