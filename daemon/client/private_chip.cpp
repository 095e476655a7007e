#include "daemon/client/private_chip.hpp"

#include "daemon/client/interpreter.hpp"

namespace eve {

PrivateChip::PrivateChip(std::shared_ptr<const ChipInfo> chip)
    : chip_(std::move(chip)), state_(std::make_unique<ChipState>(*chip_))
{
}

PrivateChip::~PrivateChip() = default;

std::vector<wire::Result> PrivateChip::run(ByteView batch)
{
    auto next = std::make_unique<ChipState>(*state_);
    std::vector<wire::Result> results = interpret(*next, batch);
    next->seal();
    state_ = std::move(next);
    return results;
}

void PrivateChip::place(const Placement& placement)
{
    if (placement == state_->placement) {
        return;
    }
    auto next = std::make_unique<ChipState>(*state_);
    next->placement = placement;
    next->space.layer_size = {placement.rect.width, placement.rect.height};
    if (next->shown_list) {
        std::uint32_t position = 0;
        next->link_frame(position);
    }
    state_ = std::move(next);
}

const Placement& PrivateChip::placement() const
{
    return state_->placement;
}

std::shared_ptr<const Frame> PrivateChip::frame() const
{
    return state_->frame;
}

const Trackers& PrivateChip::trackers() const
{
    return state_->coprocessor.trackers;
}

} // namespace eve
