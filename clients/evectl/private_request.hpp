// Requests of the wire protocol for which libeved has no public call.
#pragma once

#include "clients/libeved/failure.hpp"
#include "protocol/wire/wire.hpp"

#include <eved.hpp>

namespace evectl {

// Gives what follows the `done` header, until the connection's next request. Throws eved::Error.
inline eve::ByteView request(eved::Layer& connection, eve::wire::Type type, eve::ByteView payload = {})
{
    const std::uint8_t* answer = nullptr;
    std::size_t size = 0;
    eved::detail::check(eved_private_request(connection.handle(), static_cast<std::uint32_t>(type), payload.data(),
                                             payload.size(), &answer, &size));
    return {answer, size};
}

// For all layers of that name.
inline void arrange(eved::Layer& connection, eve::wire::Arrangement arrangement, std::string_view name)
{
    eve::Bytes payload;
    eve::append(payload, eve::bytes_of(arrangement));
    eve::append(payload, eve::contents_of(name.substr(0, eve::wire::max_name_bytes)));
    request(connection, eve::wire::Type::arrange, payload);
}

} // namespace evectl
