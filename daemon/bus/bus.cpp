#include "daemon/bus/bus.hpp"

namespace eve {

void Bus::run(std::span<const Transaction> transactions)
{
    while (!transactions.empty()) {
        std::size_t count = 0;
        std::size_t written = 0;
        std::size_t read = 0;
        for (const Transaction& next : transactions) {
            written += round_up(next.write.size(), CallLimits::rounding);
            read += round_up(next.read.size(), CallLimits::rounding);
            if (count > 0 && (std::max(written, read) > limits_.buffer_bytes || count == limits_.transactions)) {
                break;
            }
            ++count;
            counters_.bytes += next.write.size() + next.read.size();
        }
        ++counters_.calls;
        try {
            call(transactions.first(count));
        } catch (const HardwareError&) {
            ++counters_.calls_ended;
            throw;
        }
        ++counters_.calls_ended;
        transactions = transactions.subspan(count);
    }
}

} // namespace eve
