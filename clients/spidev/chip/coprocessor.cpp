#include "clients/spidev/chip/coprocessor.hpp"

#include "clients/spidev/report.hpp"
#include "protocol/eve/list_words.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve::run {
namespace {

constexpr std::uint32_t pointer_mask = fifo_bytes - 4;
// More than the FIFO holds, but commands can write its pointers and so loop for ever.
constexpr int max_steps = 2048;
// A program that goes on looking at a fault for so long has no code to mend it.
constexpr Duration fault_patience = 2s;
constexpr int least_looks_at_fault = 20;
// REG_FLASH_STATUS
constexpr std::uint32_t flash_detached = 1;
constexpr std::uint32_t flash_basic = 2;
constexpr std::uint32_t flash_full = 3;

constexpr std::array commands_with_results{
    Command::calibrate, Command::calibratesub, Command::memcrc,           Command::getptr,         Command::getprops,
    Command::getmatrix, Command::getimage,     Command::bitmap_transform, Command::fontcachequery, Command::flashfast};

} // namespace

Coprocessor::Coprocessor(LayerLink& link, Uplink& uplink, Registers& registers, AddressMap& memory)
    : link_(link), model_(link.model()), uplink_(uplink), registers_(registers), memory_(memory), reader_(model_),
      player_(link, uplink, registers,
              {[this](std::size_t most) { return take_commands(most); },
               [this](std::size_t most) {
                   Bytes bytes = unread_media(most);
                   skip_media(bytes.size());
                   return bytes;
               }}),
      flash_bytes_(model_.generation >= Generation::eve3 ? link.layer().flash_info().bytes : 0)
{
}

std::uint32_t Coprocessor::read_pointer() const
{
    if (faulted_) {
        return fifo_fault;
    }
    // A command that waits for the media FIFO has not finished.
    return (registers_[Reg::cmd_read] - (reader_.wants_media() || player_.looks_busy() ? 4 : 0)) & pointer_mask;
}

std::uint32_t Coprocessor::free_space() const
{
    return (read_pointer() - (registers_[Reg::cmd_write] & pointer_mask) - 4) % fifo_bytes;
}

std::span<std::uint8_t> Coprocessor::ring_from(std::uint32_t offset)
{
    return registers_.from(model_.ram_cmd()).first(fifo_bytes).subspan(offset & pointer_mask);
}

void Coprocessor::push(ByteView bytes)
{
    append(part_word_, bytes);
    while (part_word_.size() >= 4) {
        const std::uint32_t end = registers_[Reg::cmd_write];
        // A program that overruns the FIFO loses the rest here, where a chip would run wild.
        const std::size_t room = std::min<std::size_t>(free_space(), ring_from(end).size());
        const auto count = static_cast<std::uint32_t>(std::min(part_word_.size(), room) / 4 * 4);
        if (count == 0) {
            part_word_.clear();
            return;
        }
        std::copy_n(part_word_.begin(), count, ring_from(end).begin());
        part_word_.erase(part_word_.begin(), part_word_.begin() + count);
        registers_.set(Reg::cmd_write, (end + count) & pointer_mask);
        run();
    }
}

void Coprocessor::run()
{
    // A command may write to the FIFO's own registers.
    if (std::exchange(running_, true)) {
        return;
    }
    int steps = 0;
    while (steps < max_steps && !faulted_ && !held_ && step()) {
        ++steps;
    }
    is_unfinished_ = steps == max_steps;
    if (steps > 0 && free_space() == fifo_capacity) {
        registers_.raise(irq::cmdempty);
    }
    running_ = false;
}

bool Coprocessor::step()
{
    try {
        if (player_.is_busy()) {
            return player_.resume();
        }
        if (!(reader_.wants_media() ? read_media() : read_more())) {
            return false;
        }
        if (reader_.is_complete() && !faulted_) {
            execute(reader_.command());
            reader_.start_next();
        }
    } catch (const Refusal& refusal) {
        player_.stop();
        reader_.start_next();
        if (!uplink_.flush() || (refusal.chip_faults && fault(refusal.what()))) {
            return false;
        }
        report(std::string("left out: ") + refusal.what());
    }
    return true;
}

// As far as the ring's end.
ByteView Coprocessor::unread_commands()
{
    const ByteView words = ring_from(registers_[Reg::cmd_read]);
    return words.first(std::min<std::size_t>(
        words.size(), (registers_[Reg::cmd_write] - (registers_[Reg::cmd_read] & pointer_mask)) & pointer_mask));
}

void Coprocessor::skip_commands(std::size_t count)
{
    registers_.set(Reg::cmd_read, (registers_[Reg::cmd_read] + static_cast<std::uint32_t>(count)) & pointer_mask);
}

bool Coprocessor::read_more()
{
    const ByteView words = unread_commands();
    rest_of_word_.clear();
    skip_commands(words.empty() ? 0 : reader_.take(words));
    return !words.empty();
}

Bytes Coprocessor::take_commands(std::size_t most)
{
    Bytes bytes = std::exchange(rest_of_word_, {});
    if (bytes.empty()) {
        const ByteView words = unread_commands();
        append(bytes, words.first(std::min(words.size(), round_up(most, 4))));
        skip_commands(bytes.size());
    }
    append(rest_of_word_, ByteView(bytes).subspan(std::min(most, bytes.size())));
    bytes.resize(std::min(most, bytes.size()));
    return bytes;
}

// As far as the ring's end.
Bytes Coprocessor::unread_media(std::size_t most)
{
    const std::uint32_t base = registers_[Reg::mediafifo_base];
    const std::uint32_t size = registers_[Reg::mediafifo_size];
    if (size == 0 || base >= model_.ram_bytes || size > model_.ram_bytes - base) {
        refuse("a command needs a media FIFO in RAM_G; send CMD_MEDIAFIFO first");
    }
    const std::uint32_t start = registers_[Reg::mediafifo_read] % size;
    const std::uint32_t end = registers_[Reg::mediafifo_write] % size;
    const auto count = static_cast<std::uint32_t>(std::min<std::size_t>((end < start ? size : end) - start, most));
    return count == 0 ? Bytes() : uplink_.read(base + start, count);
}

void Coprocessor::skip_media(std::size_t count)
{
    registers_.set(Reg::mediafifo_read, (registers_[Reg::mediafifo_read] + static_cast<std::uint32_t>(count)) %
                                            registers_[Reg::mediafifo_size]);
}

bool Coprocessor::read_media()
{
    const Bytes bytes = unread_media(SIZE_MAX);
    skip_media(bytes.empty() ? 0 : std::min(reader_.take(bytes), bytes.size()));
    return !bytes.empty();
}

void Coprocessor::execute(ByteView command)
{
    const Command kind = command_in(command);
    if (kind == Command::newlist || !stored_list_.empty()) {
        append(stored_list_, command);
        if (kind == Command::endlist || stored_list_.size() > model_.ram_bytes) {
            uplink_.add(std::exchange(stored_list_, {}));
        }
    } else if (!is_command(opcode(kind))) {
        // A vertex whose x has run into its opcode. The chip passes over such a word, and programs count on that.
        const bool is_stray = opcode(kind) >> 30U == 3;
        uplink_.add(is_stray ? bytes_of(dl::Nop{}.word()) : command);
    } else if (!player_.start(command) && !run_memory_command(command) && !run_own_command(command) &&
               !run_flash_command(command)) {
        pass_on(command);
    }
}

void Coprocessor::pass_on(ByteView command)
{
    const Command kind = command_in(command);
    if (kind == Command::swap || kind == Command::spinner) {
        uplink_.send_swap(command, true);
        return;
    }
    uplink_.add(command);
    const CommandSpec* spec = find_command(opcode(kind));
    // The words that follow an unknown command may be anything.
    if (!spec) {
        uplink_.flush();
    } else if (std::ranges::count(commands_with_results, kind) != 0) {
        std::vector<std::uint32_t> values;
        for (const eved::Result& result : uplink_.flush().value_or(std::vector<eved::Result>())) {
            values.push_back(result.value);
        }
        give_results(values);
    }
}

// They replace the command's last words.
void Coprocessor::give_results(const std::vector<std::uint32_t>& values)
{
    auto offset = static_cast<std::uint32_t>(registers_[Reg::cmd_read] - 4 * values.size());
    for (const std::uint32_t value : values) {
        std::ranges::copy(bytes_of(value), ring_from(std::exchange(offset, offset + 4)).begin());
    }
}

// Those that reach registers, the ring or the touch engine's program. eved gets the others.
bool Coprocessor::run_memory_command(ByteView command)
{
    const auto [target, second, third] = arguments_in<std::array<std::uint32_t, 3>>(command);
    const auto is_here = [&](std::uint32_t address, std::uint32_t count) {
        return registers_.holds(address) && uplink_.room_at(address) == 0 && count <= Registers::size;
    };
    // What came before may be refused, and the coprocessor then never gets this far.
    const auto write = [&, address = target](ByteView data) {
        if (uplink_.flush()) {
            memory_.write(address, data);
        }
        return true;
    };
    switch (command_in(command)) {
    case Command::memwrite:
        return is_here(target, second) && write(command.subspan(4 + sizeof(cmd::Memwrite), second));
    case Command::memzero:
        return is_here(target, second) && write(Bytes(second));
    case Command::memset:
        return is_here(target, third) && write(Bytes(third, static_cast<std::uint8_t>(second)));
    case Command::memcpy:
        return (is_here(target, third) || is_here(second, third)) && write(memory_.read(second, third));
    case Command::inflate:
        return is_here(target, 0); // a patch for the touch engine, which is eved's
    case Command::regread:
        give_results({load<std::uint32_t>(memory_.read(target, 4))});
        return true;
    default:
        return false;
    }
}

bool Coprocessor::run_own_command(ByteView command)
{
    const auto [first, second] = arguments_in<std::array<std::uint32_t, 2>>(command);
    switch (command_in(command)) {
    case Command::mediafifo:
        registers_.set(Reg::mediafifo_base, first);
        registers_.set(Reg::mediafifo_size, second);
        registers_.set(Reg::mediafifo_read, 0);
        registers_.set(Reg::mediafifo_write, 0);
        return true;
    case Command::interrupt:
        interrupt_at_ = Clock::now() + first * 1ms;
        service();
        return true;
    case Command::sync:
        sleep_until(Clock::now() + link_.frame_period() - Clock::now().time_since_epoch() % link_.frame_period());
        return true;
    case Command::wait:
        sleep_until(Clock::now() + std::min<Duration>(first * 1us, 1s));
        return true;
    case Command::logo: // ends at once, as the firmware's does after its animation
        registers_.set(Reg::cmd_read, 0);
        registers_.set(Reg::cmd_write, 0);
        return true;
    case Command::setrotate:
        memory_.write(model_.address(Reg::rotate), bytes_of(first));
        return true;
    case Command::pclkfreq:
        give_results({first});
        return true;
    case Command::getprops:
    case Command::getimage:
        if (const auto size = player_.announced_size()) {
            const auto width = static_cast<std::uint32_t>(size->width);
            const auto height = static_cast<std::uint32_t>(size->height);
            give_results(command_in(command) == Command::getprops
                             ? std::vector{0U, width, height}
                             : std::vector{0U, static_cast<std::uint32_t>(Format::rgb565), width, height, 0U});
        }
        return player_.announced_size().has_value();
    case Command::hsf:
        return true;
    default:
        return false;
    }
}

void Coprocessor::attach_flash()
{
    registers_.set(Reg::flash_status, flash_bytes_ == 0 ? flash_detached : flash_basic);
    registers_.set(Reg::flash_size, flash_bytes_ >> 20U);
}

// The real flash stays attached, and as fast as eved can make it. Only the program's view of its state changes.
bool Coprocessor::run_flash_command(ByteView command)
{
    switch (command_in(command)) {
    case Command::flashattach:
        attach_flash();
        return true;
    case Command::flashdetach:
        registers_.set(Reg::flash_status, flash_detached);
        return true;
    case Command::flashfast:
        pass_on(command);
        if (!faulted_ && load<std::uint32_t>(ring_from(registers_[Reg::cmd_read] - 4)) == 0) {
            registers_.set(Reg::flash_status, flash_full);
        }
        return true;
    case Command::flashupdate:
        return flash_holds_already(arguments_in<cmd::Flashupdate>(command));
    default:
        return false;
    }
}

// Programs send their assets at each start, and count on the chip to skip what is the same.
bool Coprocessor::flash_holds_already(const cmd::Flashupdate& update)
{
    const auto [in_flash, in_ram, size] = update;
    if (in_ram >= model_.ram_bytes || size > model_.ram_bytes - in_ram ||
        std::uint64_t{in_flash} + size > flash_bytes_) {
        return false;
    }
    const Bytes wanted = uplink_.read(in_ram, size);
    uplink_.add(bytes_of(std::array{opcode(Command::flashread), in_ram, in_flash, size}));
    if (uplink_.read(in_ram, size) == wanted) {
        return true;
    }
    uplink_.write(in_ram, wanted);
    return false;
}

void Coprocessor::sleep_until(Time time)
{
    uplink_.flush();
    while (Clock::now() < time) {
        link_.wait(time);
    }
}

Time Coprocessor::service()
{
    if (is_unfinished_ || Clock::now() >= player_.due()) {
        run();
    }
    if (Clock::now() >= interrupt_at_) {
        interrupt_at_ = no_deadline;
        registers_.raise(irq::cmdflag);
    }
    return is_unfinished_ ? Time() : std::min(interrupt_at_, faulted_ || held_ ? no_deadline : player_.due());
}

bool Coprocessor::fault(const std::string& reason)
{
    if (!mends_faults_) {
        return false;
    }
    report("coprocessor fault: " + reason);
    faulted_ = true;
    faulted_at_ = Clock::now();
    looks_since_fault_ = 0;
    registers_.raise(irq::cmdempty);
    if (model_.generation >= Generation::eve3) {
        std::string text = ("ERROR: " + reason).substr(0, ram_err_report_bytes - 1);
        text.resize(ram_err_report_bytes);
        std::ranges::copy(text, registers_.from(ram_err_report).begin());
    }
    return true;
}

void Coprocessor::note_waiting()
{
    if (faulted_ && ++looks_since_fault_ >= least_looks_at_fault && Clock::now() > faulted_at_ + fault_patience) {
        report("the program does not reset its coprocessor, so it goes on without the commands that fault");
        registers_.set(Reg::cmd_read, registers_[Reg::cmd_write]);
        player_.stop();
        reader_.start_next();
        faulted_ = mends_faults_ = false;
    }
}

void Coprocessor::hold_in_reset(bool held)
{
    if (held && !held_) {
        uplink_.flush();
        uplink_.add(bytes_of(Command::coldstart));
        registers_.set(Reg::cmd_read, faulted_ ? registers_[Reg::cmd_write] : registers_[Reg::cmd_read]);
        registers_.set(Reg::mediafifo_size, 0);
        player_.stop();
        reader_.start_next();
        stored_list_.clear();
        part_word_.clear();
        interrupt_at_ = no_deadline;
        faulted_ = false;
    }
    held_ = held;
    run();
}

} // namespace eve::run
