#include "simulator/chip/breaches.hpp"

namespace eve::sim {

void Breaches::add(std::string_view rule, const std::string& what)
{
    constexpr int most_per_rule = 10;
    std::string text = fmt::format("{}: {}", rule, what);
    int& count = counts_[std::string(rule)];
    if (excused_ || count == most_per_rule || std::ranges::find(all_, text) != all_.end()) {
        return;
    }
    ++count;
    std::fputs(fmt::format("evesim: breach: {}\n", text).c_str(), stderr);
    all_.push_back(std::move(text));
}

void Breaches::clear()
{
    all_.clear();
    counts_.clear();
}

} // namespace eve::sim
