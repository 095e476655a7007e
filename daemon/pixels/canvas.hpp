// A client's shared pixel buffer: eved's copy of what it has committed.
#pragma once

#include "common/fd.hpp"
#include "common/mapping.hpp"
#include "daemon/pixels/snapshots.hpp"
#include "protocol/eve/chips.hpp"
#include "protocol/wire/wire.hpp"

namespace eve {

class Canvas {
public:
    // Throws a Refusal unless the buffer can be read for ever, whatever the client does.
    Canvas(const wire::Pixels& layout, const Fd& memory, const Model& model);

    // Reads the damaged parts, or all if there are none.
    void commit(std::span<const wire::Damage> damage);
    Snapshots& pictures() { return pictures_; }
    const Snapshots& pictures() const { return pictures_; }
    // The few largest rectangles that hide what is beneath.
    const Region& opaque() const { return opaque_; }
    // The most that this takes of the host, with the buffer's own pages and the tiles of two pictures.
    std::uint64_t host_bytes() const;

private:
    struct Columns {
        int first = 0;
        int end = 0;
    };

    std::vector<Columns> damaged_columns(std::span<const wire::Damage> damage) const;
    void find_opaque();

    wire::Pixels layout_;
    Mapping shared_;
    Snapshots pictures_;
    bool is_committed_ = false;
    std::vector<bool> opaque_blocks_;
    Region opaque_;
};

} // namespace eve
