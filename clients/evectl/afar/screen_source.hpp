// The screen as eved knows it: a display list, and the memory that it reads. Every call may throw eved::Error.
#pragma once

#include "common/bytes.hpp"
#include "common/clock.hpp"
#include "render/renderer.hpp"

#include <eved.hpp>
#include <map>

namespace evectl {

class ScreenSource {
public:
    explicit ScreenSource(const std::string& name) : connection_(name) {}

    // False if the screen has not changed since the last call, which costs the bus nothing.
    bool fetch();
    // What was last fetched, upright as the clients drew it. ROM and flash are fetched when first read.
    eve::render::Picture draw();

private:
    eve::ByteView read_texture(std::uint32_t source, std::uint32_t offset, std::uint32_t size);
    eve::ByteView read_flash(std::uint32_t offset, std::uint32_t size);

    eved::Layer connection_;
    const eve::Model* model_ = nullptr;
    std::uint32_t number_ = 0;
    std::vector<std::uint32_t> handle_words_; // set the bitmap handles up as the list finds them
    std::vector<std::uint32_t> list_;
    eve::Bytes memory_;                                                   // the chip's address space
    std::vector<bool> has_page_;                                          // of ROM in that
    std::map<std::pair<std::uint32_t, std::uint32_t>, eve::Bytes> flash_; // by offset and size
    eve::Time flash_expiry_;
};

} // namespace evectl
