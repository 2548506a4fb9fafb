#pragma once

#include <filesystem>
#include <string>

#include "common/daemon/child.h"

// A PostgreSQL and a Redis that belong to one data folder. They listen only on sockets in it, so whoever may enter the
// folder may use them, and nobody else.
namespace roadweave::supervisor {

// Makes the cluster in DATA/postgres if there is none, and says how to run it. PostgreSQL refuses to run as root, so
// root runs it as the owner of that folder.
subprocess::Command PreparePostgres(const std::filesystem::path& data);

// The connection string. `data` is an absolute path by which the client reaches the data folder.
std::string PostgresAddress(const std::filesystem::path& data, const std::string& database = "postgres");

// Listens at DATA/redis.socket, and saves nothing.
subprocess::Command PrepareRedis(const std::filesystem::path& data);

// DATA/logs/NAME.log, whose folder is made.
std::filesystem::path LogOf(const std::filesystem::path& data, const std::string& name);

}  // namespace roadweave::supervisor
