#include "simulator/tool/player.hpp"

namespace eve::sim {
namespace {

using namespace std::chrono_literals;

// Of the chip's time. No command that ends by itself keeps the FIFO still for longer.
constexpr Time patience = 60s;

} // namespace

Player::Player(const Board& board, Point panel) : chip(board)
{
    const Model& model = *board.model;
    if (std::max(panel.x, panel.y) > model.max_screen_size() || std::min(panel.x, panel.y) < 1) {
        throw std::runtime_error(fmt::format("the {0} cannot drive a {1}x{2} panel; give a --size from 1x1 to {3}x{3}",
                                             model.name, panel.x, panel.y, model.max_screen_size()));
    }
    boot(panel);
}

std::uint32_t Player::get(Reg reg)
{
    std::uint32_t value = 0;
    chip.read(chip.engines.core.model.address(reg), writable_bytes_of(value));
    return value;
}

void Player::set(Reg reg, std::uint32_t value)
{
    chip.write(chip.engines.core.model.address(reg), bytes_of(value));
}

void Player::boot(Point panel)
{
    const Model& model = chip.engines.core.model;
    for (const HostCommand command : {HostCommand::clock_external, HostCommand::active}) {
        chip.host_command(static_cast<std::uint8_t>(command), 0);
    }
    while (!chip.booted()) {
        chip.advance(chip.next_event());
    }
    // The usual porches, and the slowest pixel clock that gives about 60 frames a second.
    const Point cycle{panel.x + (panel.x > 512 ? 128 : 68), panel.y + (panel.x > 512 ? 45 : 20)};
    const int divider = std::clamp(static_cast<int>(get(Reg::frequency) / 59) / (cycle.x * cycle.y), 2, 255);
    for (const auto& [reg, value] :
         {std::pair(Reg::hsize, panel.x), {Reg::vsize, panel.y}, {Reg::hcycle, cycle.x}, {Reg::vcycle, cycle.y}}) {
        set(reg, value);
    }
    chip.write(model.ram_dl(), bytes_of(std::array{dl::Clear{1, 1, 1}.word(), dl::Display{}.word()}));
    set(Reg::dlswap, 2);
    set(Reg::gpio, 0x80);
    set(Reg::pclk, divider);
    if (chip_id_address < model.ram_bytes) {
        chip.write(chip_id_address, bytes_of(std::uint32_t{0}));
    }
}

void Player::wait_frames(int count)
{
    const Core& core = chip.engines.core;
    for (int i = 0; i < count && chip.scanning(); ++i) {
        chip.advance(chip.now() + (chip.engines.display.next_frame() - core.now));
    }
}

Player::End Player::play(std::span<const std::uint32_t> words)
{
    const std::uint32_t ring = chip.engines.core.model.ram_cmd();
    std::vector<std::uint32_t> offsets; // in the ring, of each word sent
    Time progressed = chip.now();
    for (;;) {
        const std::uint32_t read = get(Reg::cmd_read);
        const std::uint32_t write = get(Reg::cmd_write);
        const std::size_t unread = (write - read) % fifo_bytes / 4;
        if (read == fifo_fault) {
            wait_frames(2);
            return End::fault;
        }
        for (; taken_ + unread < offsets.size(); ++taken_) {
            const auto word = chip.engines.core.memory.load<std::uint32_t>(ring + offsets[taken_]);
            if (word != words[taken_]) {
                results_[taken_] = word;
            }
            progressed = chip.now();
        }
        if (taken_ == words.size() || chip.now() - progressed > patience) {
            wait_frames(2);
            return taken_ == words.size() ? End::drained : End::stalled;
        }
        // A word at a time, so that every result is seen and a fault is placed exactly.
        constexpr std::size_t longest_command_words = 14;
        if (offsets.size() < words.size() && unread < longest_command_words) {
            chip.write(ring + write, bytes_of(words[offsets.size()]));
            offsets.push_back(write);
            set(Reg::cmd_write, (write + 4) % fifo_bytes);
        } else {
            chip.advance(std::min(chip.next_event(), chip.now() + patience));
        }
    }
}

std::uint32_t Player::tag_at(Point point)
{
    set(Reg::tag_x, point.x);
    set(Reg::tag_y, point.y);
    wait_frames(2);
    return get(Reg::tag);
}

Player::TouchReading Player::touch(Point pixel)
{
    chip.engines.touch.press({0, pixel});
    wait_frames(2);
    const TouchReading reading{get(Reg::touch_tag), get(Reg::tracker)};
    chip.engines.touch.release(0);
    wait_frames(2);
    return reading;
}

} // namespace eve::sim
