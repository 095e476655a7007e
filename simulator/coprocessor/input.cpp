#include "simulator/coprocessor/input.hpp"

namespace eve::sim {

void Input::restart()
{
    ring_offset_ = core_.get(Reg::cmd_read) & ~3U;
    flash_offset_ = 0;
    lists_.clear();
}

std::size_t Input::waiting() const
{
    if (!lists_.empty()) {
        return core_.model.ram_bytes - std::min(lists_.back(), core_.model.ram_bytes);
    }
    return ((core_.get(Reg::cmd_write) & ~3U) - ring_offset_) % fifo_bytes;
}

std::uint32_t Input::address(std::uint32_t ahead) const
{
    return lists_.empty() ? core_.model.ram_cmd() + (ring_offset_ + ahead) % fifo_bytes : lists_.back() + ahead;
}

ByteView Input::available(Source source) const
{
    if (source == Source::flash) {
        return flash_.view(flash_offset_, Flash::sector_bytes);
    }
    if (source == Source::commands) {
        return core_.memory.view(address(0), std::min<std::size_t>(waiting(), fifo_bytes - address(0) % fifo_bytes));
    }
    const std::uint32_t size = core_.get(Reg::mediafifo_size);
    const std::uint32_t read = std::min(core_.get(Reg::mediafifo_read), size);
    const std::uint32_t write = std::min(core_.get(Reg::mediafifo_write), size) % std::max(size, 1U) & ~3U;
    return core_.memory.view(core_.get(Reg::mediafifo_base) + read, (write >= read ? write : size) - read);
}

void Input::consume(Source source, std::size_t size)
{
    const auto count = static_cast<std::uint32_t>(size);
    if (source == Source::flash) {
        flash_offset_ += count;
    } else if (source == Source::media_fifo) {
        const std::uint32_t ring = std::max(core_.get(Reg::mediafifo_size), 1U);
        core_.set(Reg::mediafifo_read, (core_.get(Reg::mediafifo_read) + count) % ring);
    } else if (lists_.empty()) {
        ring_offset_ = (ring_offset_ + count) % fifo_bytes;
    } else {
        lists_.back() += count;
    }
}

void Input::align(Source source)
{
    const std::array positions{address(0), core_.get(Reg::mediafifo_read), flash_offset_};
    consume(source, -positions[static_cast<std::size_t>(source)] % 4);
}

bool Input::fill(Source source, Bytes& bytes, std::size_t size)
{
    while (bytes.size() < size) {
        const ByteView more = available(source);
        if (more.empty()) {
            return false;
        }
        const std::size_t count = std::min(more.size(), size - bytes.size());
        append(bytes, more.first(count));
        consume(source, count);
    }
    return true;
}

bool Input::call(std::uint32_t address)
{
    constexpr std::size_t max_depth = 4;
    if (lists_.size() == max_depth) {
        return false;
    }
    lists_.push_back(address & ~3U);
    return true;
}

bool Input::leave()
{
    if (lists_.empty()) {
        return false;
    }
    lists_.pop_back();
    return true;
}

} // namespace eve::sim
