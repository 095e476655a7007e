#include "daemon/server/client_layer.hpp"

#include "daemon/client/refusal.hpp"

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

Bytes ClientLayer::run_batch(std::uint32_t serial, ByteView batch)
{
    const std::vector<wire::Result> results = chip_.run(batch);
    return finish(serial, chip_.frame() != content_.frame, contents_of(results));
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
    content_.frame = chip_.frame();
}

Bytes ClientLayer::finish(std::uint32_t serial, bool changed, ByteView results)
{
    content_.frame = chip_.frame();
    content_.trackers = chip_.trackers();
    const bool shown_follows = changed && content_.frame;
    if (shown_follows) {
        content_.serial = serial;
    }
    Bytes reply;
    append(reply, bytes_of(wire::Done{shown_follows ? wire::Done::shown_follows : 0}));
    append(reply, results);
    return reply;
}

} // namespace eve
