#include "common/base/sha256.h"

#include <array>
#include <stdexcept>
#include <vector>

#include <fmt/format.h>
#include <openssl/rand.h>
#include <openssl/sha.h>

namespace roadweave {

std::string Sha256(std::string_view bytes) {
  std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest.data());
  return fmt::format("{:02x}", fmt::join(digest, ""));
}

std::string RandomHex(int bytes) {
  std::vector<unsigned char> random(bytes);
  if (RAND_bytes(random.data(), bytes) != 1) throw std::runtime_error("the system gives no random numbers");
  return fmt::format("{:02x}", fmt::join(random, ""));
}

}  // namespace roadweave
