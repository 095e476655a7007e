#include "simulator/tool/bus_link.hpp"

#include <cerrno>

namespace eve::sim {

BusResult run_bus_request(Chip& chip, HostPort& port, const sim_link::Request& request, ByteView payload)
{
    using sim_link::Kind;
    if (request.kind == Kind::power_down_pin) {
        chip.set_power_down_pin(request.argument != 0);
        return {};
    }
    std::vector<BusTransaction> transactions;
    std::uint64_t read_bytes = 0;
    while (payload.size() >= sizeof(sim_link::Transaction)) {
        const auto header = load<sim_link::Transaction>(payload);
        payload = payload.subspan(sizeof header);
        const bool lanes_exist =
            request.kind == Kind::i2c || header.lanes == 1 || header.lanes == 2 || header.lanes == 4;
        if (header.write_bytes > payload.size() || !lanes_exist) {
            return {.error = EINVAL};
        }
        transactions.push_back({header, payload.first(header.write_bytes)});
        payload = payload.subspan(header.write_bytes);
        read_bytes += header.read_bytes;
    }
    if ((request.kind != Kind::spi && request.kind != Kind::i2c) || !payload.empty() ||
        transactions.size() != request.argument) {
        return {.error = EINVAL};
    }
    return read_bytes > sim_link::max_payload ? BusResult{.error = EMSGSIZE} : port.call(request.kind, transactions);
}

Bytes encode_reply(const BusResult& result)
{
    Bytes reply;
    append(reply, bytes_of(sim_link::Reply{static_cast<std::uint32_t>(result.error),
                                           static_cast<std::uint32_t>(result.read.size())}));
    append(reply, result.read);
    return reply;
}

} // namespace eve::sim
