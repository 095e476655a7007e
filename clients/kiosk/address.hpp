// Addresses as owners write them, and the rules for where the browser may go.
#pragma once

#include <string>
#include <vector>

namespace evectl::kiosk {

struct Address {
    std::string scheme;
    std::string login; // with its @
    std::string host;  // with its port, unless that is the scheme's own
    std::string rest;

    // Of a whole address, such as the browser gives.
    explicit Address(std::string_view url);

    bool is_web() const { return scheme == "http" || scheme == "https"; }
    std::string url() const;
    // With no password, for the log and the status.
    std::string without_login() const;
    // For the public, who must not see a token in the rest.
    std::string site() const;
};

// Trimmed, and with the host's name for each %H.
std::string with_host_name(std::string_view text);
// Takes a file's name too, and %H. Throws a message for the user.
Address parse_address(std::string_view text);

class AddressRules {
public:
    // Without patterns, all of the web is allowed. Throws a message for the user.
    AddressRules(const Address& home, const std::vector<std::string>& patterns);

    bool allows(const Address& address) const;

private:
    // Each part may have *. With no scheme, it is for http and https.
    std::vector<Address> patterns_;
};

} // namespace evectl::kiosk
