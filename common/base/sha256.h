#pragma once

#include <string>
#include <string_view>

namespace roadweave {

// In lower-case hexadecimal.
std::string Sha256(std::string_view bytes);

// Unguessable bytes from the system, as twice as many hexadecimal digits.
std::string RandomHex(int bytes);

}  // namespace roadweave
