#include "daemon/server/client_layer.hpp"

#include "common/text_file.hpp"
#include "protocol/wire/refusal.hpp"

namespace eve {
namespace {

Rect checked_rect(const wire::Configure& request)
{
    constexpr int most = wire::max_coordinate;
    const Rect rect{request.x, request.y, request.width, request.height};
    if (rect.empty() || std::max({rect.x, rect.y, rect.width, rect.height}) > most ||
        std::min(rect.x, rect.y) < -most) {
        refuse("a layer cannot be {0}x{1}{2:+}{3:+}; sizes go from 1 to {4}, and positions from -{4} to {4}",
               rect.width, rect.height, rect.x, rect.y, most);
    }
    return rect;
}

} // namespace

Bytes ClientLayer::configure(std::uint32_t serial, const wire::Configure& request)
{
    using wire::Configure;
    if (request.fields & ~Configure::set_all) {
        refuse(wire::Error::unsupported, "this eved does not know the layer settings {:#x}; upgrade it",
               request.fields & ~Configure::set_all);
    }
    Placement placement = chip_.placement();
    if (request.fields & Configure::set_rect) {
        placement.rect = checked_rect(request);
    }
    if (request.fields & Configure::set_input) {
        if (request.input > wire::InputMode::exclusive) {
            refuse("input mode {} is none of shared (0), pass (1) and exclusive (2)",
                   static_cast<unsigned>(request.input));
        }
        placement.input = request.input;
    }
    if ((request.fields & Configure::set_z) && request.z >= wire::first_admin_z && !is_admin_) {
        refuse(wire::Error::denied, "z {} is for root and group eved-admin; stay below {}", request.z,
               wire::first_admin_z);
    }

    chip_.place(placement);
    if (request.fields & Configure::set_z) {
        content_.z = request.z;
    }
    if (request.fields & Configure::set_visible) {
        content_.visible = request.visible != 0;
    }
    return finish(serial, true, {});
}

Bytes ClientLayer::set_health(ByteView request)
{
    const auto health = load<wire::Health>(request);
    if (health > wire::Health::failed) {
        refuse("health {} is none of ok (0), loading (1) and failed (2)", static_cast<unsigned>(health));
    }
    content_.health = health;
    content_.note = printable(as_text(request).substr(std::min(sizeof health, request.size()), wire::max_note_bytes));
    return finish(0, false, {});
}

Bytes ClientLayer::want_keys(bool wanted)
{
    content_.wants_keys = wanted;
    return finish(0, false, {});
}

Bytes ClientLayer::run_batch(std::uint32_t serial, ByteView batch)
{
    const std::uint64_t swaps = chip_.swaps();
    const std::vector<wire::Result> results = chip_.run(batch);
    content_.drawn_at = chip_.swaps() != swaps ? Clock::now() : content_.drawn_at;
    if (chip_.swaps() != swaps && std::exchange(shows_pixels_, false)) {
        pixels_->restart();
    }
    return finish(serial, false, contents_of(results));
}

Bytes ClientLayer::take_pixels(const wire::Pixels& layout, const Fd& memory, const PixelConfig& config)
{
    auto pixels = std::make_unique<PictureLayer>(layout, memory, *info_, config);
    pixels_charge_.change(pixels->host_bytes(), fmt::format("a {}x{} pixel buffer", layout.width, layout.height));
    next_pixels_ = std::move(pixels);
    return finish(0, false, {});
}

Bytes ClientLayer::commit(std::uint32_t serial, ByteView damage)
{
    if (!pixels_ && !next_pixels_) {
        refuse("there is nothing to commit; share a pixel buffer first");
    }
    if (damage.size() % sizeof(wire::Damage) != 0) {
        refuse(wire::Error::malformed, "a commit has {} bytes, and each rectangle takes {}", damage.size(),
               sizeof(wire::Damage));
    }
    std::vector<wire::Damage> rects;
    for (; !damage.empty(); damage = damage.subspan(sizeof(wire::Damage))) {
        rects.push_back(load<wire::Damage>(damage));
    }
    if (next_pixels_) {
        pixels_ = std::move(next_pixels_);
    }
    pixels_->commit(rects);
    shows_pixels_ = true;
    content_.drawn_at = Clock::now();
    // Also when nothing changed, so that "shown" paces the client.
    return finish(serial, true, {});
}

void ClientLayer::refresh()
{
    content_.trackers = chip_.trackers();
    content_.frame = chip_.frame();
    content_.picture.reset();
    if (shows_pixels_) {
        if (const Time now = Clock::now(); pixels_->work(chip_.placement(), content_.serial, turn_, now)) {
            pixels_->note_host_time(Clock::now() - now);
        }
        content_.frame = pixels_->progress().frame;
        content_.picture = pixels_->picture();
    }
}

void ClientLayer::run_background(std::uint32_t frames, std::span<const wire::Touch> touches)
{
    try {
        if (chip_.sketches()) {
            chip_.sketch(touches);
        } else {
            chip_.animate(frames);
        }
    } catch (const Refusal&) {
        return;
    }
    refresh();
}

std::optional<std::string> ClientLayer::play()
{
    try {
        chip_.play();
        content_.drawn_at = Clock::now();
    } catch (const Refusal& refusal) {
        return fmt::format("its video or animation has ended, with the commands after it: {}", refusal.what());
    }
    refresh();
    return std::nullopt;
}

Bytes ClientLayer::finish(std::uint32_t serial, bool forced, ByteView results)
{
    const bool shown_follows = shows_pixels_ ? forced : chip_.frame() && (forced || chip_.frame() != content_.frame);
    if (shown_follows) {
        content_.serial = serial;
    }
    refresh();
    Bytes reply;
    append(reply, bytes_of(wire::Done{shown_follows ? wire::Done::shown_follows : 0}));
    append(reply, results);
    return reply;
}

} // namespace eve
