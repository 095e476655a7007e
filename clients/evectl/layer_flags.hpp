// The flags that every drawing command takes.
#pragma once

#include "clients/evectl/layer_options.hpp"
#include "common/text_file.hpp"
#include "protocol/wire/wire.hpp"

#include <CLI/CLI.hpp>

namespace evectl {

inline void add_name_option(CLI::App& command, std::optional<std::string>& name)
{
    const auto check = [](const std::string& text) {
        const bool is_good = !text.empty() && text.size() <= eve::wire::max_name_bytes && text == eve::printable(text);
        return std::string(is_good ? "" : "give one line of 1 to 64 bytes of UTF-8");
    };
    command.add_option("--name", name, "Of the layer, for evectl layer, check and status")
        ->type_name("NAME")
        ->check(CLI::Validator(check, ""));
}

inline void add_layer_options(CLI::App& command, LayerOptions& options)
{
    add_name_option(command, options.name);
    command.add_option("--rect", options.rect, "Where to draw; the whole panel by default")->type_name("WxH+X+Y");
    command.add_option("--z", options.z, "Higher layers cover lower ones")->type_name("N");
    command.add_option("--input", options.input, "Who gets touches on the layer")
        ->check(CLI::IsMember({"shared", "pass", "exclusive"}));
}

} // namespace evectl
