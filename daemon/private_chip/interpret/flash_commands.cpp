// Commands that read the flash, and animations. All work on the host's copy, so what they find is checked like any
// other commands.
#include "daemon/private_chip/interpret/interpreter.hpp"
#include "protocol/eve/streams/framing.hpp"

namespace eve {
namespace {

constexpr std::uint32_t animation_signature = 0xaaaa0100;
constexpr std::uint32_t scratch_handle = 15;

// An animation object is this, and then a Fragment of list words for each frame.
struct AnimationHeader {
    std::uint32_t signature;
    std::uint32_t frames;
};

struct Fragment {
    std::uint32_t bytes;
    std::uint32_t address;
};

std::span<std::optional<Animation>> channels_of(CoprocessorState& coprocessor, std::int32_t channel)
{
    const std::span all(coprocessor.animations);
    if (channel < -1 || channel >= std::ssize(all)) {
        refuse("animation channels go from 0 to {}, or -1 for all, not {}", all.size() - 1, channel);
    }
    return channel == -1 ? all : all.subspan(channel, 1);
}

// Broken data faults a chip, but no firmware looks at zlib's checksum, and eved's limits are its own.
void decode_as_chip(ByteView data, const std::function<void(ByteView)>& decode)
{
    try {
        decode(data);
    } catch (const Refusal& refusal) {
        const bool is_checksum = std::string_view(refusal.what()).ends_with("incorrect data check");
        refuse_as_chip(refusal.error == wire::Error::invalid && !is_checksum, refusal.what(), refusal.error);
    }
}

} // namespace

bool Interpreter::run_flash_command(Command command)
{
    switch (command) {
    case Command::flashread: {
        const auto [to, from, size] = arguments<cmd::Flashread>();
        if (size > room_from(to)) {
            refuse("{} bytes at {:#x} pass the end of RAM_G", size, to);
        }
        write(to, read_flash(from, size));
        return true;
    }
    case Command::flashsource:
        coprocessor_.flash_source = arguments<cmd::Flashsource>().ptr;
        return true;
    case Command::appendf:
        add_to_list(read_list_words(true, arguments<cmd::Appendf>().ptr, arguments<cmd::Appendf>().num));
        return true;
    case Command::flashfast: {
        constexpr std::uint32_t not_attached = 0xe001;
        const FlashInfo flash = space_.flash_info();
        give({flash.state == wire::FlashState::none ? not_attached : flash.fast_result});
        return true;
    }
    case Command::flashattach:
    case Command::flashdetach:
    case Command::clearcache:
        return true;
    default:
        const bool is_animation_command = run_animation_command(command);
        note_active_animations();
        return is_animation_command;
    }
}

Bytes Interpreter::read_flash(std::uint64_t offset, std::uint32_t size)
{
    charge(size + work::to_set_up);
    return space_.read_flash(offset, size);
}

Bytes Interpreter::read_list_words(bool in_flash, std::uint32_t address, std::uint32_t size)
{
    if (size % 4 != 0 || size > list_bytes) {
        refuse("{} bytes are not a whole number of words that a display list holds", size);
    }
    return in_flash ? read_flash(address, size) : read(address, size);
}

// A payload has no length, so this reads ever more of the flash until its end turns up.
void Interpreter::take_payload(Payload kind, std::uint32_t options, const std::function<void(ByteView)>& decode)
{
    if (!(options & opt::flash)) {
        ByteQueue& media = space_.media.queue;
        const bool from_media = (options & opt::mediafifo) != 0;
        const Bytes fed = media.take(from_media ? Framer().payload_size(kind, media.peek(SIZE_MAX)).value_or(0) : 0);
        decode_as_chip(from_media ? fed : payload_.rest(), decode);
        return;
    }
    const std::uint32_t start = coprocessor_.flash_source;
    const std::uint32_t size = space_.flash_info().bytes;
    const std::uint32_t most = std::min(size - std::min(size, start), 2 * model_.ram_bytes) / 4 * 4;
    Framer framer;
    Bytes bytes;
    std::optional<std::size_t> end;
    for (std::uint32_t window = 16U << 10U; !end && bytes.size() < std::max(most, 4U); window *= 2) {
        bytes = read_flash(start, std::max(std::min(window, most), 4U));
        end = framer.payload_size(kind, bytes);
    }
    try {
        decode_as_chip(bytes, decode);
    } catch (const Refusal& refusal) {
        throw refusal.within(fmt::format("in the flash at {:#x}, ", start));
    }
    coprocessor_.flash_source += round_up(static_cast<std::uint32_t>(end.value_or(0)), 4);
}

bool Interpreter::run_animation_command(Command command)
{
    const auto channel = arguments<std::int32_t>();
    switch (command) {
    case Command::animstart:
    case Command::animstartram: {
        const auto start = arguments<cmd::Animstart>();
        const Animation animation{
            start.aoptr, command == Command::animstart, {}, Animation::Loop{start.loop}, Clock::now()};
        frames_of(animation);
        std::ranges::fill(channels_of(coprocessor_, channel), animation);
        return true;
    }
    case Command::animstop:
        std::ranges::fill(channels_of(coprocessor_, channel), std::nullopt);
        return true;
    case Command::animxy:
        for (std::optional<Animation>& animation : channels_of(coprocessor_, channel)) {
            if (animation) {
                animation->at = {arguments<cmd::Animxy>().x, arguments<cmd::Animxy>().y};
            }
        }
        return true;
    case Command::animdraw:
        std::ranges::for_each(channels_of(coprocessor_, channel), [this](auto& each) { draw_running(each); });
        return true;
    case Command::animframe:
    case Command::animframeram: {
        const auto [x, y, object, frame] = arguments<cmd::Animframe>();
        draw_animation({object, command == Command::animframe, {x, y}}, frame);
        return true;
    }
    default:
        return false;
    }
}

void Interpreter::note_active_animations()
{
    space_.active_animations = 0;
    for (unsigned channel = 0; channel < coprocessor_.animations.size(); ++channel) {
        space_.active_animations |= coprocessor_.animations.at(channel) ? 1U << channel : 0;
    }
}

template <typename T>
T Interpreter::read_object(const Animation& animation, std::uint64_t offset)
{
    const std::uint64_t address = animation.object + offset;
    return load<T>(animation.in_flash
                       ? read_flash(address, sizeof(T))
                       : read(static_cast<std::uint32_t>(std::min<std::uint64_t>(address, UINT32_MAX)), sizeof(T)));
}

std::uint32_t Interpreter::frames_of(const Animation& animation)
{
    const auto header = read_object<AnimationHeader>(animation, 0);
    if (header.signature != animation_signature || header.frames == 0) {
        refuse_as_chip(
            true,
            fmt::format("there is no animation object at {:#x}; give the address of the .anim.object, not of its data",
                        animation.object));
    }
    return header.frames;
}

// As on the chip, an animation moves on by a frame with each of the screen's.
void Interpreter::draw_running(std::optional<Animation>& channel)
{
    if (!channel) {
        return;
    }
    const std::uint64_t frames = frames_of(*channel);
    const std::uint64_t due = (Clock::now() - channel->started) / chip_.frame_period;
    if (due >= frames && channel->loop == Animation::Loop::once) {
        channel.reset();
        return;
    }
    draw_animation(*channel, static_cast<std::uint32_t>(
                                 channel->loop == Animation::Loop::repeat ? due % frames : std::min(due, frames - 1)));
}

void Interpreter::draw_animation(const Animation& animation, std::uint32_t frame)
{
    if (const std::uint32_t frames = frames_of(animation); frame >= frames) {
        refuse("the animation has frames 0 to {}, not {}", frames - 1, frame);
    }
    const auto fragment =
        read_object<Fragment>(animation, sizeof(AnimationHeader) + std::uint64_t{frame} * sizeof(Fragment));
    add_words(std::array{dl::SaveContext{}.word(), dl::BitmapHandle{scratch_handle}.word(),
                         dl::VertexTranslateY{16 * animation.at.y}.word(),
                         dl::VertexTranslateX{16 * animation.at.x}.word()});
    add_to_list(read_list_words(animation.in_flash, fragment.address, fragment.bytes));
    add_word(dl::RestoreContext{}.word());
}

} // namespace eve
