#include "clients/kiosk/address.hpp"

#include "clients/evectl/host_name.hpp"
#include "clients/wayland/chromium.hpp"
#include "common/text_file.hpp"

#include <algorithm>
#include <charconv>
#include <fmt/core.h>
#include <fnmatch.h>
#include <stdexcept>

namespace evectl::kiosk {
namespace {

constexpr std::size_t longest_address = 8000;

bool has_no_host(std::string_view scheme)
{
    return scheme == "about" || scheme == "blob" || scheme == "data";
}

bool is_host_and_port(std::string_view host)
{
    const std::size_t colon = host.find(':', host.rfind(']') + 1);
    return !host.empty() && (colon == std::string_view::npos ||
                             host.find_first_not_of("0123456789", colon + 1) == std::string_view::npos);
}

std::string replaced(std::string text, std::string_view old_part, std::string_view new_part)
{
    for (std::size_t at = 0; (at = text.find(old_part, at)) != std::string::npos; at += new_part.size()) {
        text.replace(at, old_part.size(), new_part);
    }
    return text;
}

std::string percent_decoded(std::string_view text)
{
    std::string plain;
    for (std::size_t at = 0; at < text.size(); ++at) {
        unsigned char byte = 0;
        const std::string_view digits = text.substr(at + 1, 2);
        const bool is_escape = text[at] == '%' && digits.size() == 2 &&
                               std::from_chars(digits.begin(), digits.end(), byte, 16).ptr == digits.end() && byte != 0;
        plain += is_escape ? static_cast<char>(byte) : text[at];
        at += is_escape ? 2 : 0;
    }
    return plain;
}

bool matches(const std::string& pattern, const std::string& text)
{
    const std::string only_stars = replaced(replaced(replaced(pattern, "\\", "\\\\"), "?", "\\?"), "[", "\\[");
    return fnmatch(only_stars.c_str(), text.c_str(), 0) == 0;
}

std::string before_any(const std::string& text, const char* ends)
{
    return text.substr(0, text.find_first_of(ends));
}

// An address leaves out its scheme's own port, which a pattern may name.
std::string host_for(const Address& pattern, const Address& address)
{
    const auto has_port = [](const std::string& host) {
        return host.find(':', host.rfind(']') + 1) != std::string::npos;
    };
    if (!address.is_web() || has_port(address.host) || !has_port(pattern.host)) {
        return address.host;
    }
    return address.host + (address.scheme == "http" ? ":80" : ":443");
}

// Part by part, or https://*.example.org/* would let in https://elsewhere/.example.org/.
bool fits(const Address& address, const Address& pattern)
{
    const std::string path = percent_decoded(before_any(pattern.rest, "#"));
    return (pattern.scheme.empty() ? address.is_web() : pattern.scheme == address.scheme) &&
           matches(pattern.host, host_for(pattern, address)) &&
           (matches(path, percent_decoded(before_any(address.rest, "#"))) ||
            matches(path, percent_decoded(before_any(address.rest, "?#"))));
}

Address parse_pattern(std::string_view written)
{
    const std::string text = with_host_name(written);
    const std::string scheme = eve::lower_case(before_any(text, ":"));
    const bool has_scheme = text.find("://") != std::string::npos || scheme == "file" || has_no_host(scheme);
    Address pattern(has_scheme ? text : (text.starts_with('/') ? "file://" : "://") + text);
    pattern.scheme = pattern.scheme.find('*') == std::string::npos ? pattern.scheme : "";
    if (pattern.host.find_first_of(" \t,") != std::string::npos || (pattern.host.empty() && pattern.scheme.empty())) {
        throw std::runtime_error(
            fmt::format("--allow \"{}\" is not one address with *, such as https://*.example.org/*", text));
    }
    if (pattern.rest == "/") {
        pattern.rest = "*";
    }
    return pattern;
}

Address site_of(Address home)
{
    if (home.is_web()) {
        home.scheme = "";
        home.rest = "*";
    } else if (home.scheme == "file") {
        home.rest = before_any(home.rest, "?#");
        home.rest = home.rest.substr(0, home.rest.rfind('/')) + "/*";
    } else {
        home.rest = home.scheme == "about" ? home.rest : "*";
    }
    return home;
}

} // namespace

Address::Address(std::string_view url)
{
    const std::size_t colon = std::min(url.find(':'), url.size());
    scheme = eve::lower_case(url.substr(0, colon));
    url.remove_prefix(std::min(colon + 1, url.size()));
    if (url.starts_with("//") && !has_no_host(scheme)) {
        url.remove_prefix(2);
        const std::string_view authority = url.substr(0, url.find_first_of("/?#\\"));
        login = authority.substr(0, authority.rfind('@') + 1);
        host = eve::lower_case(authority.substr(login.size()));
        url.remove_prefix(authority.size());
        if (is_web() && host.ends_with(scheme == "http" ? ":80" : ":443")) {
            host.erase(host.rfind(':'));
        }
    }
    rest = (url.starts_with('/') || has_no_host(scheme) ? "" : "/") + std::string(url);
}

std::string Address::url() const
{
    return scheme + (has_no_host(scheme) ? ":" : "://") + login + host + rest;
}

std::string Address::without_login() const
{
    Address plain = *this;
    plain.login.clear();
    return eve::printable(plain.url().substr(0, 500));
}

std::string Address::site() const
{
    return host.empty() ? "the page" : eve::printable(host);
}

std::string with_host_name(std::string_view text)
{
    return replaced(std::string(eve::trim(text)), "%H", host_name());
}

Address parse_address(std::string_view text)
{
    const std::string written = with_host_name(text);
    const auto refuse = [&](std::string_view why) {
        return std::runtime_error(fmt::format("the address \"{}\" {}", written.substr(0, 200), why));
    };
    if (written.empty() || written.size() > longest_address || written != eve::printable(written)) {
        throw refuse(fmt::format("is not one line of 1 to {} bytes of text", longest_address));
    }
    Address address(wayland::url_of(written));
    const std::size_t space = written.find(' ');
    if (address.host.find(' ') != std::string::npos || written.find("://", space) != std::string::npos) {
        throw refuse("has a space in its host, or more words beside it; give one address, with %20 for a space");
    }
    const bool is_local = address.scheme == "file" || address.scheme == "chrome" || has_no_host(address.scheme);
    if (!is_local && !(address.is_web() && is_host_and_port(address.host))) {
        throw refuse("is no web address or file; write it like https://example.org:8443/page");
    }
    address.rest = replaced(address.rest, " ", "%20");
    return address;
}

AddressRules::AddressRules(const Address& home, const std::vector<std::string>& patterns) : patterns_{site_of(home)}
{
    if (home.is_web()) {
        Address& twin = patterns_.emplace_back(site_of(home));
        twin.host = home.host.starts_with("www.") ? home.host.substr(4) : "www." + home.host;
    }
    for (const std::string& pattern : patterns) {
        patterns_.push_back(parse_pattern(pattern));
    }
    if (patterns.empty()) {
        patterns_.push_back(parse_pattern("*"));
        return;
    }
    for (const Address& pattern : patterns_) {
        if (std::ranges::any_of(pattern.host, [](char each) { return static_cast<unsigned char>(each) >= 0x80; })) {
            throw std::runtime_error(fmt::format("with --allow, write the host {} in its xn-- form", pattern.host));
        }
    }
}

bool AddressRules::allows(const Address& address) const
{
    if (address.scheme == "blob") {
        // It belongs to the site that made it.
        const Address maker(address.rest);
        return std::ranges::any_of(patterns_, [&](Address pattern) {
            pattern.rest = "*";
            return fits(maker, pattern);
        });
    }
    return std::ranges::any_of(patterns_, [&](const Address& pattern) { return fits(address, pattern); });
}

} // namespace evectl::kiosk
