#include "clients/libeved/settings.hpp"

#include "clients/libeved/failure.hpp"

#include <algorithm>
#include <tuple>

namespace eve::library {
namespace {

void copy_field(std::uint32_t field, const wire::Configure& from, wire::Configure& to)
{
    to.fields = (to.fields & ~field) | (from.fields & field);
    if (field == wire::Configure::set_rect) {
        std::tie(to.x, to.y, to.width, to.height) = std::tie(from.x, from.y, from.width, from.height);
    }
    to.z = field == wire::Configure::set_z ? from.z : to.z;
    to.input = field == wire::Configure::set_input ? from.input : to.input;
}

// As eved would, if it were there.
void check_rect(const wire::Configure& settings)
{
    constexpr int most = wire::max_coordinate;
    if (std::min(settings.width, settings.height) < 1 || std::min(settings.x, settings.y) < -most ||
        std::max({settings.x, settings.y, settings.width, settings.height}) > most) {
        throw Failure(EVED_ERROR_INVALID, "a layer's sizes go from 1 to " + std::to_string(most) +
                                              ", and its position as far in either direction");
    }
}

} // namespace

void Settings::configure(std::uint32_t field, const std::function<void(wire::Configure&)>& edit)
{
    wire::Configure next = wanted_;
    next.fields |= field;
    edit(next);
    if (send_unless_away(wire::Type::configure, bytes_of(next))) {
        accepted_ = next;
    } else if (field == wire::Configure::set_rect) {
        check_rect(next);
    }
    wanted_ = next;
}

void Settings::set_health(wire::Health health, std::string_view note)
{
    const ByteView text = contents_of(note.substr(0, wire::max_note_bytes));
    Bytes next(sizeof health + text.size());
    std::ranges::copy(text, std::ranges::copy(bytes_of(health), next.begin()).out);
    keep(wire::Type::health, std::move(next));
}

void Settings::set_wants_keys(bool wanted)
{
    Bytes next;
    append(next, bytes_of(std::uint32_t{wanted}));
    keep(wire::Type::want_keys, std::move(next));
}

void Settings::keep(wire::Type type, Bytes payload)
{
    send_unless_away(type, payload);
    kept_[type] = std::move(payload);
}

bool Settings::send_unless_away(wire::Type type, ByteView payload)
try {
    request_(type, payload);
    return true;
} catch (const Failure& failure) {
    if (failure.error != EVED_ERROR_DISCONNECTED) {
        throw;
    }
    return false;
}

void Settings::restore()
{
    restore_fields();
    restore_kept();
}

// What was set while eved was away has not been checked. If it is refused now, the last that was accepted goes back.
void Settings::restore_fields()
{
    using wire::Configure;
    for (const std::uint32_t field :
         {Configure::set_rect, Configure::set_z, Configure::set_visible, Configure::set_input}) {
        for (const Configure& settings : {wanted_, accepted_}) {
            Configure part = settings;
            part.fields &= field;
            try {
                request_(wire::Type::configure, bytes_of(part));
                copy_field(field, settings, wanted_);
                break;
            } catch (const Failure& failure) {
                if (failure.error == EVED_ERROR_DISCONNECTED) {
                    throw;
                }
                wanted_.fields &= ~field;
            }
        }
    }
    accepted_ = wanted_;
}

void Settings::restore_kept()
{
    try {
        for (const auto& [type, payload] : kept_) {
            request_(type, payload);
        }
    } catch (const Failure& failure) {
        if (failure.error == EVED_ERROR_DISCONNECTED) {
            throw;
        }
    }
}

} // namespace eve::library
