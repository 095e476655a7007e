// CMD_NEWLIST and its kin. The commands lie in the layer's RAM_G as they were sent, and are checked when called.
#include "daemon/private_chip/interpret/interpreter.hpp"

namespace eve {
namespace {

constexpr int stored_list_levels = 4;

} // namespace

bool Interpreter::run_stored_list_command(Command command)
{
    switch (command) {
    case Command::newlist:
        if (call_depth_ > 0) {
            refuse("a stored list cannot store another");
        }
        room_from(arguments<cmd::Newlist>().addr);
        coprocessor_.recording_at = arguments<cmd::Newlist>().addr;
        return true;
    case Command::endlist:
        if (!coprocessor_.recording_at) {
            refuse("no CMD_NEWLIST came before it");
        }
        write(*coprocessor_.recording_at, bytes_of(Command::return_));
        state_.last_load.end = *std::exchange(coprocessor_.recording_at, std::nullopt) + 4;
        return true;
    case Command::calllist:
        call_list(arguments<cmd::Calllist>().addr);
        return true;
    case Command::return_:
        refuse("it belongs at the end of a list that CMD_CALLLIST runs");
    default:
        return false;
    }
}

void Interpreter::record(ByteView command)
{
    charge(work::per_command);
    if (is_command(load<std::uint32_t>(command))) {
        accepted_command(load<std::uint32_t>(command));
    }
    if (command.size() + 4 > room_from(*coprocessor_.recording_at)) {
        refuse(wire::Error::limit, "the stored list grows past the end of RAM_G");
    }
    write(*coprocessor_.recording_at, command);
    *coprocessor_.recording_at += static_cast<std::uint32_t>(command.size());
}

// Up to its CMD_RETURN. A list has no length, so this reads ever more of the memory until that turns up.
Bytes Interpreter::read_stored_list(std::uint32_t address)
{
    const std::uint32_t room = room_from(address) / 4 * 4;
    for (std::uint32_t window = 256;; window *= 4) {
        Bytes bytes = read(address, std::min(window, room));
        try {
            Reader reader(bytes);
            while (load<Command>(take_command(reader, true)) != Command::return_) {
                charge(work::per_command);
            }
            bytes.resize(reader.offset() - 4);
            return bytes;
        } catch (const Refusal& refusal) {
            if (window >= room || refusal.error != wire::Error::invalid) {
                throw refusal.within(fmt::format("the list at {:#x} does not reach a CMD_RETURN: ", address));
            }
        }
    }
}

void Interpreter::call_list(std::uint32_t address)
{
    if (call_depth_ == stored_list_levels) {
        refuse(wire::Error::limit, "stored lists call each other deeper than the chip's {} levels", stored_list_levels);
    }
    const Bytes list = read_stored_list(address);
    ++call_depth_;
    run_commands(list);
    --call_depth_;
}

} // namespace eve
