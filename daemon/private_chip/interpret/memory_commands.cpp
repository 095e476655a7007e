// Commands that read and write memory.
#include "daemon/private_chip/interpret/interpreter.hpp"

#include "daemon/private_chip/images/decode.hpp"

#include <zlib.h>

namespace eve {

bool Interpreter::run_memory_command(Command command)
{
    const LastLoad& last = state_.last_load;
    switch (command) {
    case Command::memwrite:
        write(arguments<cmd::Memwrite>().ptr, payload_.take(arguments<cmd::Memwrite>().num));
        return true;
    case Command::memset:
        fill(arguments<cmd::Memset>());
        return true;
    case Command::memzero:
        fill({arguments<cmd::Memzero>().ptr, 0, arguments<cmd::Memzero>().num});
        return true;
    case Command::memcpy:
        copy(arguments<cmd::Memcpy>());
        return true;
    case Command::memcrc: {
        const Bytes bytes = read(arguments<cmd::Memcrc>().ptr, arguments<cmd::Memcrc>().num);
        give({static_cast<std::uint32_t>(crc32_z(0, bytes.data(), bytes.size()))});
        return true;
    }
    case Command::regread:
        give({load<std::uint32_t>(read(arguments<cmd::Regread>().ptr, 4))});
        return true;
    case Command::inflate:
    case Command::inflate2:
        inflate(arguments<cmd::Inflate2>());
        return true;
    case Command::loadimage:
        load_image(arguments<cmd::Loadimage>());
        return true;
    case Command::getptr:
        give({last.end});
        return true;
    case Command::getprops:
        give({last.props_address, last.bitmap.width, last.bitmap.height});
        return true;
    case Command::getimage:
        give({last.bitmap.source, static_cast<std::uint32_t>(last.bitmap.format), last.bitmap.width, last.bitmap.height,
              last.palette});
        return true;
    default:
        return false;
    }
}

Bytes Interpreter::read(std::uint32_t address, std::uint32_t count)
{
    Bytes bytes = space_.read(address, count);
    charge(count);
    return bytes;
}

void Interpreter::write(std::uint32_t address, ByteView data)
{
    charge(data.size());
    const AddressSpace::Effect effect = space_.write(address, data);
    if (effect.changes_picture) {
        last_write_ = offset_;
    }
    if (effect.swaps) {
        swap();
    }
}

void Interpreter::fill(cmd::Memset area)
{
    if (area.num > model_.ram_bytes) {
        refuse("{} bytes are more than RAM_G's {}", area.num, model_.ram_bytes);
    }
    write(area.ptr, Bytes(area.num, static_cast<std::uint8_t>(area.value)));
}

void Interpreter::copy(cmd::Memcpy area)
{
    Bytes bytes = read(area.src, area.num);
    // The chip copies upwards byte by byte, so an overlap repeats the first bytes.
    for (std::size_t at = area.dest - area.src; area.dest > area.src && at < bytes.size(); ++at) {
        bytes[at] = bytes[at - (area.dest - area.src)];
    }
    write(area.dest, bytes);
    const auto distance = static_cast<std::int32_t>(area.src - area.dest);
    if (std::max(area.src, area.dest) < model_.ram_bytes && std::ranges::count(space_.copy_distances, distance) == 0) {
        space_.copy_distances = {distance, space_.copy_distances[0]};
    }
}

std::uint32_t Interpreter::room_from(std::uint32_t address) const
{
    if (address > model_.ram_bytes) {
        refuse("{:#x} is past the end of RAM_G at {:#x}", address, model_.ram_bytes);
    }
    return model_.ram_bytes - address;
}

void Interpreter::inflate(cmd::Inflate2 target)
{
    Bytes data;
    take_payload(Payload::zlib, target.options, [&](ByteView stream) {
        data = inflate_payload(stream, target.ptr < model_.ram_bytes ? room_from(target.ptr) : list_bytes);
    });
    charge(work::to_set_up + work::per_decoded_byte * data.size());
    write(target.ptr, data);
    state_.last_load.end = target.ptr + static_cast<std::uint32_t>(data.size());
}

void Interpreter::load_image(cmd::Loadimage target)
{
    take_payload(Payload::image, target.options, [&](ByteView file) { store_image(file, target); });
}

void Interpreter::store_image(ByteView file, cmd::Loadimage target)
{
    const Image image = decode_image(file, (target.options & opt::mono) != 0, model_, room_from(target.ptr));
    charge(work::to_set_up + work::per_decoded_byte * image.pixels.size() + image.extra_work);
    const std::uint32_t source = target.ptr + static_cast<std::uint32_t>(image.palette.size());
    const std::uint32_t end = source + static_cast<std::uint32_t>(image.pixels.size());
    write(target.ptr, image.palette);
    write(source, image.pixels);
    space_.remember_jpeg(target.ptr, image.jpeg);
    // After a PNG the firmware's CMD_GETPROPS gives the end.
    state_.last_load = {end, starts_png(file) ? end : target.ptr,
                        Bitmap::packed(source, image.format, image.width, image.height),
                        image.palette.empty() ? 0 : target.ptr};
    if (!(target.options & opt::nodl)) {
        if (!image.palette.empty()) {
            add_word(dl::PaletteSource{target.ptr}.word());
        }
        add_words(image_words(state_.last_load.bitmap, target.options, space_.layer_size, model_));
    }
}

} // namespace eve
