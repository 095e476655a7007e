#include "daemon/private_chip/private_chip.hpp"

#include "daemon/private_chip/interpret/interpreter.hpp"

namespace eve {

PrivateChip::PrivateChip(std::shared_ptr<const ChipInfo> chip, std::shared_ptr<FlashReader> flash)
    : chip_(std::move(chip)), state_(std::make_unique<ChipState>(*chip_))
{
    state_->space.flash = std::move(flash);
}

PrivateChip::~PrivateChip() = default;

void PrivateChip::change(const std::function<void(ChipState&)>& edit)
{
    auto next = std::make_unique<ChipState>(*state_);
    edit(*next);
    next->seal();
    state_ = std::move(next);
}

std::vector<wire::Result> PrivateChip::run(ByteView batch)
{
    std::vector<wire::Result> results;
    change([&](ChipState& state) { results = Interpreter(state, batch).run(); });
    return results;
}

void PrivateChip::place(const Placement& placement)
{
    if (placement != state_->placement) {
        change([&](ChipState& state) {
            state.placement = placement;
            state.space.layer_size = {placement.rect.width, placement.rect.height};
            state.refresh_frame();
        });
    }
}

bool PrivateChip::animates() const
{
    const BackgroundTask& task = state_->coprocessor.task;
    return std::holds_alternative<Spinner>(task) || std::holds_alternative<Screensaver>(task);
}

bool PrivateChip::lacked_character() const
{
    return state_->lacked_character;
}

bool PrivateChip::plays() const
{
    const std::optional<Wait>& wait = state_->coprocessor.wait;
    return wait && (wait->command == Command::playvideo || wait->command == Command::runanim);
}

void PrivateChip::play()
{
    try {
        change([&](ChipState& state) { Interpreter(state, {}).play(); });
    } catch (const Refusal&) {
        change([&](ChipState& state) {
            state.coprocessor.wait.reset();
            state.space.is_busy = false;
        });
        throw;
    }
}

bool PrivateChip::sketches() const
{
    return std::holds_alternative<Sketch>(state_->coprocessor.task);
}

void PrivateChip::animate(std::uint32_t frames)
{
    change([&](ChipState& state) {
        if (const auto* spinner = std::get_if<Spinner>(&state.coprocessor.task)) {
            state.space.macros = spinner->macros(frames);
        } else if (std::holds_alternative<Screensaver>(state.coprocessor.task)) {
            state.space.macros[0] = Screensaver::vertex(frames, state.space.layer_size);
        }
        state.refresh_frame();
    });
}

void PrivateChip::sketch(std::span<const wire::Touch> touches)
{
    change([&](ChipState& state) {
        if (auto* sketch = std::get_if<Sketch>(&state.coprocessor.task)) {
            for (const wire::Touch& touch : touches) {
                sketch->follow(touch, state.space);
            }
            state.refresh_frame();
        }
    });
}

const Placement& PrivateChip::placement() const
{
    return state_->placement;
}

std::shared_ptr<const Frame> PrivateChip::frame() const
{
    return state_->frame;
}

std::uint64_t PrivateChip::swaps() const
{
    return state_->swaps;
}

const Trackers& PrivateChip::trackers() const
{
    return state_->coprocessor.trackers;
}

} // namespace eve
