// The flags that every drawing command takes.
#pragma once

#include "clients/evectl/layer_options.hpp"

#include <CLI/CLI.hpp>

namespace evectl {

inline void add_layer_options(CLI::App& command, LayerOptions& options)
{
    command.add_option("--rect", options.rect, "Where to draw; the whole panel by default")->type_name("WxH+X+Y");
    command.add_option("--z", options.z, "Higher layers cover lower ones")->type_name("N");
    command.add_option("--input", options.input, "Who gets touches on the layer")
        ->check(CLI::IsMember({"shared", "pass", "exclusive"}));
}

} // namespace evectl
