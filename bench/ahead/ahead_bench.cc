// Times /v1/ahead over HTTP, with a token, on a real PostgreSQL that holds a made-up town.
//
//   bench-ahead [SECTIONS]

#include <algorithm>
#include <chrono>
#include <random>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "common/http/client.h"
#include "common/http/server.h"
#include "services/tiles/service.h"
#include "store/condition/history.h"
#include "tests/services/condition/made_drive.h"
#include "tests/support/database/stores.h"

namespace roadweave::condition {
namespace {

constexpr int kSectionsPerDrive = 100;
constexpr double kDriveM = 10 * kSectionsPerDrive;
constexpr int kPotholesPerDrive = 10;
// Each square kilometre has ten streets each way, with a lane in each direction.
constexpr int kDrivesPerSquare = 40;
constexpr int kSquaresPerRow = 16;
constexpr int kRequests = 2000;
constexpr double kAskedM = 300;

MadeDrive TownDrive(int number) {
  const int square = number / kDrivesPerSquare;
  const double heading_deg = 90.0 * (number % 4);
  const int street = number % kDrivesPerSquare / 4;
  const Eigen::Vector2d ahead = DirectionOf(heading_deg);
  const Eigen::Vector2d middle =
      kDriveM * Eigen::Vector2i(square % kSquaresPerRow, square / kSquaresPerRow).cast<double>();
  MadeDrive drive{.id = std::to_string(number),
                  .start = middle - kDriveM / 2 * ahead + (100 * street - 450 - 1.75) * LeftOf(ahead),
                  .heading_deg = heading_deg,
                  .sections = kSectionsPerDrive};
  for (int i = 0; i < kPotholesPerDrive; ++i) drive.potholes.push_back({(i + 0.37) * kDriveM / kPotholesPerDrive});
  return drive;
}

// The rows are those that recording would leave, but come a drive at a time.
void AddDrive(store::Transaction& sql, const MadeDrive& drive, const CodedHeights& profile) {
  v1::Condition condition = drive.Assessed();
  std::vector<std::string> rows;
  for (v1::RoadSection& section : *condition.mutable_sections()) {
    for (v1::WheelPath* path : {section.mutable_left(), section.mutable_centre(), section.mutable_right()}) {
      *path->mutable_heights() = profile;
    }
    rows.push_back(fmt::format("{}|{}|{}", section.spot().time(), ShapeOf(section.line()), BytesOf(section)));
  }
  sql.Run(R"(
      WITH drive AS (INSERT INTO drives (id, name, account_id) SELECT $1, '', min(id) FROM accounts),
      stretch AS (INSERT INTO stretches (drive_id, number, time, shape) VALUES ($1, 0, 0, $2) RETURNING id)
      INSERT INTO sections (stretch_id, drive_id, time, shape, message)
      SELECT id, $1, split_part(line, '|', 1)::float8, split_part(line, '|', 2), split_part(line, '|', 3)::bytea
      FROM stretch, string_to_table($3, ':') AS line)",
          drive.id, ShapeOf(drive.LineThrough({{0, 0}, {kDriveM, 0}})), fmt::to_string(fmt::join(rows, ":")));

  rows.clear();
  for (const v1::Defect& defect : condition.defects()) {
    rows.push_back(ShapeOf(defect) + '|' + BytesOf(HistoryOf({{drive.id, defect}}, {})));
  }
  sql.Run(R"(INSERT INTO defects (status, shape, message)
             SELECT 'new', split_part(line, '|', 1), split_part(line, '|', 2)::bytea FROM string_to_table($1, ':') AS line)",
          fmt::to_string(fmt::join(rows, ":")));
}

void BuildTown(store::Database& database, int drives) {
  std::mt19937 random(1);
  std::vector<float> heights_m(101);
  for (float& height_m : heights_m) height_m = std::normal_distribution<float>(0, 0.002)(random);
  database.Transact([&](store::Transaction& sql) {
    // Building the spatial indexes afterwards saves minutes.
    const store::Rows indexes = sql.Run("SELECT * FROM pg_indexes WHERE tablename = 'sections' AND indexdef ~ 'gist'");
    for (const store::Row& index : indexes) sql.Run("DROP INDEX " + index.Text("indexname"));
    for (int number = 0; number < drives; ++number) AddDrive(sql, TownDrive(number), EncodeHeights(heights_m));
    for (const store::Row& index : indexes) sql.Run(index.Text("indexdef"));
    sql.Run("ANALYZE");
  });
  database.Run("CHECKPOINT");
}

// Sorted. Every answer must hold the whole distance and its potholes.
std::vector<double> MillisecondsToAnswer(const std::string& address, const std::string& token, int drives) {
  std::mt19937 random(2);
  std::vector<double> times_ms;
  for (int i = 0; i < kRequests; ++i) {
    const MadeDrive drive = TownDrive(static_cast<int>(random() % drives));
    const v1::Spot spot = drive.SpotAt(std::uniform_real_distribution(0.0, kDriveM - kAskedM)(random), 0.5);
    const std::string target = fmt::format("/v1/ahead?lat={}&lon={}&heading={}&distance={}", spot.lat(), spot.lon(),
                                           spot.heading_deg(), kAskedM);
    const auto start = std::chrono::steady_clock::now();
    const auto response = http::Get(address, target, std::chrono::minutes(1), {{"authorization", "Bearer " + token}});
    times_ms.push_back(std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
    const auto answer = nlohmann::json::parse(response.value().body);
    if (answer.at("length_m") != kAskedM || answer.at("defects").size() < 2) {
      throw std::runtime_error("a wrong answer to " + target);
    }
  }
  std::ranges::sort(times_ms);
  return times_ms;
}

void Run(int sections) {
  const int drives = std::max(sections / kSectionsPerDrive, 1);
  test::Stores stores;
  const std::string token = stores.AddLogin(store::Role::kVehicle, "bus").token;
  fmt::print(stderr, "Filling the database...\n");
  BuildTown(stores.database, drives);

  const tiles::Interface api = tiles::MakeInterface(stores.database, *stores.blobs, {});
  const http::Server server("127.0.0.1:0", 2, api.handler, api.shortcut);
  const std::vector<double> times_ms = MillisecondsToAnswer(fmt::format("127.0.0.1:{}", server.port()), token, drives);
  fmt::print(
      "{} sections, {} defects; {} requests for {} m: median {:.1f} ms, 99th percentile {:.1f} ms, most {:.1f} ms\n",
      stores.Count("sections"), stores.Count("defects"), kRequests, kAskedM, times_ms[kRequests / 2],
      times_ms[kRequests * 99 / 100], times_ms.back());
}

}  // namespace
}  // namespace roadweave::condition

int main(int argc, char** argv) try {
  roadweave::condition::Run(argc > 1 ? std::stoi(argv[1]) : 1'000'000);
} catch (const std::exception& error) {
  fmt::print(stderr, "bench-ahead: {}\n", error.what());
  return 1;
}
