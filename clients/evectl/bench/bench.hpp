// evectl bench: the measurements of docs/performance.md, on whatever panel eved has.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace evectl {

struct BenchOptions {
    std::vector<std::string> works;
    std::vector<std::string> pages;
    std::optional<std::string> photo;
    int taps = 0;
    std::optional<std::string> name;
};

std::vector<std::string> bench_works();
void bench(const BenchOptions& options);

} // namespace evectl
