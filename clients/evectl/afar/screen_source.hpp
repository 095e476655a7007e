// The screen as eved knows it: a display list, and the memory that it reads. Every call may throw eved::Error.
#pragma once

#include "common/bytes.hpp"
#include "protocol/eve/chips.hpp"

#include <eved.hpp>
#include <map>

namespace evectl {

class ScreenSource {
public:
    explicit ScreenSource(const std::string& name) : connection_(name) {}

    // False if the screen has not changed since the last call, which costs the bus nothing.
    bool fetch();

    const eve::Model& model() const { return *model_; }
    // The list draws upright on a screen of this connection's display().
    eved::Layer& connection() { return connection_; }
    // Words that set the bitmap handles up as the list finds them.
    const std::vector<std::uint32_t>& handle_words() const { return handle_words_; }
    // It ends in DISPLAY.
    const std::vector<std::uint32_t>& list() const { return list_; }
    // What the renderer's ReadTexture gives. ROM and flash are fetched when first read.
    eve::ByteView read_texture(std::uint32_t source, std::uint32_t offset, std::uint32_t size);

private:
    eve::ByteView read_flash(std::uint32_t offset, std::uint32_t size);

    eved::Layer connection_;
    const eve::Model* model_ = nullptr;
    std::uint32_t number_ = 0;
    std::vector<std::uint32_t> handle_words_;
    std::vector<std::uint32_t> list_;
    eve::Bytes memory_;                                                   // the chip's address space
    std::vector<bool> has_page_;                                          // of ROM in that
    std::map<std::pair<std::uint32_t, std::uint32_t>, eve::Bytes> flash_; // by offset and size, for this screen
};

} // namespace evectl
