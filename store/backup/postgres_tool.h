#pragma once

#include <string>
#include <vector>

namespace roadweave::backups {

// Runs pg_dump or pg_restore, the first of the words, on the database at a connection string or URI. Its password
// stays off the command line, which other users can read. Throws, with the program's complaint, if it fails.
void RunPostgresTool(std::vector<std::string> words, const std::string& address);

}  // namespace roadweave::backups
