#include "daemon/private_chip/interpret/interpreter.hpp"

#include "protocol/eve/streams/framing.hpp"

namespace eve {

namespace {

std::string_view name_of(std::uint32_t word)
{
    if (const CommandSpec* command = find_command(word)) {
        return command->name;
    }
    const WordSpec* spec = find_word(op_of(word));
    return spec ? spec->name : "the word";
}

} // namespace

Interpreter::Interpreter(ChipState& state, ByteView batch)
    : state_(state), space_(state.space), coprocessor_(state.coprocessor), chip_(*space_.chip), model_(*chip_.model),
      batch_(batch), reader_(batch), origins_(list_words + 1, wire::no_offset), macros_before_(space_.macros)
{
    if (batch.size() % 4 != 0) {
        refuse("the batch has {} bytes, which is not a whole number of words", batch.size());
    }
}

std::vector<wire::Result> Interpreter::run()
{
    try {
        while (!reader_.rest().empty()) {
            offset_ = reader_.offset();
            step(take_command(reader_));
            go_on();
        }
        refresh();
    } catch (const Refusal& refusal) {
        const std::string_view name = name_of(load<std::uint32_t>(batch_.subspan(offset_)));
        throw refusal.within(fmt::format("{} at offset {}: ", name, offset_), offset_);
    }
    return std::move(results_);
}

void Interpreter::play()
{
    space_.media.drain(space_.ram);
    go_on();
    refresh();
}

const CommandSpec& Interpreter::accepted_command(std::uint32_t word) const
{
    const CommandSpec* spec = find_command(word);
    if (!spec) {
        refuse_as_chip(checks_arguments(),
                       fmt::format("{:#x} is no documented command; check the length of the command before it", word));
    }
    if (spec->fate == Fate::refused) {
        refuse(wire::Error::unsupported, "{}", spec->note);
    }
    return *spec;
}

// One that is cut short takes all the rest. What reads it then says what is missing, unless it must be `whole`.
ByteView Interpreter::take_command(Reader& reader, bool whole)
{
    const ByteView rest = reader.rest();
    Framer framer;
    const std::uint64_t size = framer.command_size(model_, rest).value_or(UINT64_MAX);
    charge(framer.inflated_bytes() == 0 ? 0 : work::to_set_up + framer.inflated_bytes());
    if (size > rest.size() && (whole || coprocessor_.recording_at || coprocessor_.wait)) {
        refuse("the last command is cut short; send whole commands");
    }
    return reader.take(static_cast<std::size_t>(std::min<std::uint64_t>(size, rest.size())));
}

void Interpreter::step(ByteView command)
{
    if (coprocessor_.wait && hold(command)) {
        return;
    }
    payload_ = Reader(command);
    const std::uint32_t word = payload_.word();
    if (coprocessor_.recording_at && Command{word} != Command::endlist) {
        record(command);
        return;
    }
    if (!is_command(word)) {
        add_word(checked_word(word));
        return;
    }
    const CommandSpec* spec = &accepted_command(word);
    charge(work::per_command);
    arguments_ = payload_.take(spec->argument_bytes);
    if (spec->fate == Fate::chip) {
        Widget widget{spec, arguments<decltype(Widget::arguments)>()};
        widget.text = widget.has_text() ? take_text(*spec) : "";
        add_widget(std::move(widget));
    } else if (!run_list_command(spec->id) && !run_media_command(spec->id) && !run_memory_command(spec->id) &&
               !run_matrix_command(spec->id) && !run_state_command(spec->id) && !run_background_command(spec->id) &&
               !run_stored_list_command(spec->id) && !run_flash_command(spec->id)) {
        throw std::logic_error(fmt::format("{} is not implemented", spec->name));
    }
}

void Interpreter::run_commands(ByteView commands)
{
    for (Reader reader(commands); !reader.rest().empty();) {
        step(take_command(reader));
    }
}

// Results replace a command's last words.
void Interpreter::give(const std::vector<std::uint32_t>& values)
{
    if (call_depth_ > 0 || is_catching_up_) {
        return;
    }
    if (results_.size() + values.size() > max_results) {
        refuse(wire::Error::limit, "the batch asks for more than {} result words; split it", max_results);
    }
    std::uint32_t offset = reader_.offset() - 4 * static_cast<std::uint32_t>(values.size());
    for (const std::uint32_t value : values) {
        results_.push_back({std::exchange(offset, offset + 4), value});
    }
}

void Interpreter::charge(std::uint64_t amount)
{
    work_ += amount;
    if (work_ > work::per_batch) {
        refuse(wire::Error::limit, "the batch asks for more work than copying {} MiB; split it",
               work::per_batch >> 20U);
    }
}

void Interpreter::swap()
{
    state_.shown_list = std::make_shared<const std::vector<std::uint32_t>>(space_.finished_list());
    last_write_.reset();
    std::uint32_t position = list_words;
    try {
        state_.link_frame(position);
        ++state_.swaps;
    } catch (const Refusal&) {
        offset_ = origins_[position] == wire::no_offset ? offset_ : origins_[position];
        throw;
    }
    charge(work::to_set_up + work::per_list_word * (state_.shown_list->size() + state_.frame->list_words) +
           state_.frame->ram_bytes / 16);
}

// As on the chip, a write to memory that the list on screen reads shows without a swap.
void Interpreter::refresh()
{
    if (!last_write_) {
        return;
    }
    offset_ = *last_write_;
    try {
        state_.refresh_frame();
    } catch (const Refusal&) {
        // Programs load their next page over the fonts of this one, which then stays as it was.
        if (space_.macros != macros_before_) {
            throw;
        }
    }
}

} // namespace eve
