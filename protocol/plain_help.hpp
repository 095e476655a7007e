// --help without CLI11's names for types and checks. man/from_help.py makes the manual pages from it.
#pragma once

#include <CLI/CLI.hpp>

namespace eve {

class PlainHelp : public CLI::Formatter {
public:
    std::string make_option_opts(const CLI::Option* option) const override
    {
        if (option->get_items_expected_max() == 0) {
            return "";
        }
        // Such as "SECONDS:FLOAT in [0 - 60]" or "TEXT:{left,right}".
        const std::string described = option->get_type_name();
        const std::string type = described.substr(0, described.find(':'));
        if (const std::size_t choices = described.find('{'); choices != std::string::npos) {
            return " " + described.substr(choices, described.find('}') + 1 - choices);
        }
        if (option->get_positional()) {
            return "";
        }
        return type == "INT" || type == "UINT" || type == "FLOAT" ? " N" : " " + type;
    }
};

} // namespace eve
