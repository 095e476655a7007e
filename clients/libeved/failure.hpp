// Errors on their way to the C API.
#pragma once

#include "eved.h"

#include <stdexcept>
#include <string>

// Sets what eved_error_message() and eved_error_offset() give. Only for libeved-media of the same release.
extern "C" void eved_private_set_error(const char* message, long offset);
// Any request of the wire protocol. Only for evectl of the same release.
extern "C" eved_error eved_private_request(eved_layer* layer, uint32_t type, const uint8_t* payload, size_t size,
                                           const uint8_t** answer, size_t* answer_size);

namespace eve::library {

class Failure : public std::runtime_error {
public:
    Failure(eved_error kind, const std::string& message, long at = -1)
        : std::runtime_error(message), error(kind), offset(at)
    {
    }

    eved_error error;
    long offset;
};

// No exception leaves it.
eved_error guarded(const auto& work)
{
    try {
        work();
        return EVED_OK;
    } catch (const std::exception& error) {
        const auto* failure = dynamic_cast<const Failure*>(&error);
        eved_private_set_error(error.what(), failure ? failure->offset : -1);
        return failure ? failure->error : EVED_ERROR_SYSTEM;
    }
}

} // namespace eve::library
