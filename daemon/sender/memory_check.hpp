// Compares RAM_G with what it should hold, a little at a time, and writes again what differs. The sums are asked for in
// one call and looked at in the next, so nobody waits for them.
#pragma once

#include "daemon/frame/speeds.hpp"
#include "daemon/sender/port.hpp"
#include "daemon/sender/ram_cache.hpp"

#include <deque>

namespace eve {

class MemoryCheck {
public:
    MemoryCheck(Port& port, const RamCache& cache) : port_(port), cache_(cache) {}

    // Asks about the blocks in use that are due, as far as its share of the time since the last call goes.
    void ask(const Speeds& speeds, bool competes_with_uploads, Time now);
    // Takes the sums that were asked for; or none, if they were lost.
    void judge(std::span<const std::uint32_t> sums, Time now);
    bool has_mending() const { return !spoilt_.empty(); }
    void mend_portion();

private:
    struct Part {
        std::weak_ptr<Block> block;
        std::uint64_t version;
        Span span; // of its content
    };
    // One sum, over parts that follow each other in RAM_G.
    struct Question {
        Span span;
        std::optional<std::uint32_t> sum; // none for the first look at what the chip has decoded
        bool is_decoded = false;
        std::vector<Part> parts;
    };

    void ask_about_next_part(const BlockRef& block, const Speeds& speeds);
    void pay(double chip_seconds, double bus_seconds);
    void judge_one(const Question& question, std::uint32_t sum);

    Port& port_;
    const RamCache& cache_;
    std::vector<Question> asked_;
    std::deque<Part> spoilt_;
    Time paid_until_; // what has been spent so far is the share of the time up to here
    bool competes_with_uploads_ = false;
    double bus_byte_ = 0; // seconds
};

} // namespace eve
