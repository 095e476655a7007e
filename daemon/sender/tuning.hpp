// The constants that tune the sender.
#pragma once

#include "common/clock.hpp"
#include "daemon/frame/speeds.hpp"

#include <algorithm>
#include <cstdint>

namespace eve::tuning {

// Bytes. Starting a write takes about as long as sending so many, so changes that lie closer go as one.
inline constexpr std::uint32_t write_overhead = 48;
// Bytes that a copy on the chip must save, since the host's own writes have to wait for its end.
inline constexpr std::uint32_t least_copy_gain = 512;
// Bytes. Up to here CMD_MEMWRITE is better than a write by the host: it needs no transaction of its own.
inline constexpr std::uint32_t longest_memwrite = 1024;
// Bytes of RAM_G that one command fills at most. It is deflate's window, so a longer stream would gain little.
inline constexpr std::uint32_t largest_portion = 32U << 10U;
// Bytes. A frame that needs no more is an alert or a label, and does not queue for RAM_G behind a starved layer.
inline constexpr std::uint32_t small_upload = 4096;

// Bytes. A gap in RAM_G that is shorter takes few of the pieces of a picture.
inline constexpr std::uint32_t scrap_size = 8704;

// Seconds for which one command may hold the FIFO, and so every other layer. A stream must be long enough to be worth
// its start on the chip and its tables on the bus.
inline double portion_seconds(const Speeds& speeds)
{
    return std::clamp(std::max(6 * speeds.stream, 700 * speeds.bus_byte), 0.008, 0.06);
}
// Seconds of short commands that share a bus call.
inline constexpr double burst_seconds = 0.003;

// A frame waits so long for another layer to fill the gap that it would leave, or to make room in the list.
inline constexpr Duration patience = 150ms;
// After the dark, the panel waits so long for all layers before it lights without those that are not ready.
inline constexpr Duration longest_dark = 1s;
// While layers' frames keep coming after a swap, the list waits so much longer after each.
inline constexpr Duration next_frame_wait = 2ms;

// RAM_G that is in use is compared with its content so often, and the lists are sent whole.
inline constexpr Duration check_period = 4s;
// Sums are asked for at most so often, so that the question's own cost stays small.
inline constexpr Duration sum_interval = 250ms;
// They wait so long for a moment between two frames.
inline constexpr Duration longest_wait_for_sums = 1s;
// Of the bus's time, and of the chip's while uploads want it, that sums may take.
inline constexpr double check_share = 0.01;
// Of the chip's time otherwise. A frame that comes just then waits for this share of half a second.
inline constexpr double idle_chip_check_share = 0.06;
// Time that has not been used for sums counts for so long. It is a little more than between two health checks.
inline constexpr Duration longest_saving_for_checks = 600ms;
// Uploads want the chip for so long after one.
inline constexpr Duration upload_lull = 100ms;
// Bytes under one sum, which are all sent again if it is wrong.
inline constexpr std::uint32_t summed_bytes = 16U << 10U;
// Sums in one question, which must leave most of the FIFO free.
inline constexpr std::size_t most_sums = 60;
// Of the bus's time that sending the lists whole may take. It makes their period longer on a slow bus.
inline constexpr double renewal_share = 0.004;

} // namespace eve::tuning
