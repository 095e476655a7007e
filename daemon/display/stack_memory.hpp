// How an administrator has left the layers, for when their programs connect again after a restart of eved.
#pragma once

#include "daemon/scene/scene.hpp"
#include "daemon/storage/boot_rows.hpp"

namespace eve {

class StackMemory {
public:
    StackMemory(EventLoop& loop, const std::string& directory, Scene& scene);

    void note(const std::vector<Layer>& layers);
    // For a layer of the same process and name.
    std::optional<Standing> recall(const LayerOwner& owner) const;

private:
    BootRows rows_;
};

} // namespace eve
