// Commands on their way to the FIFO, and the coprocessor's settings as they will leave them.
#pragma once

#include "daemon/chip/chip_info.hpp"
#include "daemon/sender/port.hpp"
#include "daemon/sender/ram_cache.hpp"

#include "protocol/eve/bitmap.hpp"

#include <map>

namespace eve {

class Burst {
public:
    // The coprocessor has just started.
    Burst(Port& port, const ChipInfo& chip);

    const Model& model() const { return model_; }
    void add(std::span<const std::uint32_t> words) { words_.insert(words_.end(), words.begin(), words.end()); }
    void add(std::initializer_list<std::uint32_t> words) { add(std::span(words)); }
    // Adds the command that makes the setting, unless the coprocessor has it. `blocks` hold the frame's ranges.
    void require(const WidgetSetting& setting, std::span<const BlockRef> blocks);
    // Undoes what a spoilt command may have done to the coprocessor, and distrusts its settings.
    void reset_settings();
    // The commands read or write it, so it must stay until they have run.
    void hold(BlockRef block) { blocks_.push_back(std::move(block)); }

    // Asks how many bytes the list has at this point.
    void ask_list_size();
    // Runs what has been added, and gives the answers.
    std::vector<std::uint32_t> run();
    // The start of the list that run() has left in RAM_DL.
    Bytes read_list(std::uint32_t size) { return port_.read(model_.ram_dl(), size); }
    // Sends what has been added, which ends in CMD_SWAP. Gives the blocks to hold until then.
    std::vector<BlockRef> send_list();

private:
    Port& port_;
    const Model& model_;
    std::vector<std::uint32_t> words_;
    std::vector<std::size_t> answers_;
    std::vector<BlockRef> blocks_;
    std::map<std::pair<Command, std::uint32_t>, std::uint64_t> settings_; // by command and handle
};

// The setting's value on the chip, and above that the version of the memory that it points to.
std::uint64_t resolved(const WidgetSetting& setting, std::span<const BlockRef> blocks);

} // namespace eve
