// Times /v1/ahead and vector tiles over HTTP, with a token, on a real PostgreSQL that holds a made-up town. Then it
// drives one street again and again, and gives the cost of recording a pass and of those requests as the passes add up.
//
//   bench-ahead [SECTIONS [PASSES]]

#include <algorithm>
#include <array>
#include <chrono>
#include <ctime>
#include <fstream>
#include <random>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "common/http/client.h"
#include "common/http/server.h"
#include "services/tiles/service.h"
#include "store/condition/columns.h"
#include "store/condition/record.h"
#include "tests/services/condition/made_drive.h"
#include "tests/services/condition/row_counts.h"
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

// The rows that requests read are those that recording would leave, but come a drive at a time.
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
      stretch AS (INSERT INTO stretches (drive_id, number, time, period, shape)
                  VALUES ($1, 0, 0, '[0,0]', $2) RETURNING id)
      INSERT INTO sections (stretch_id, drive_id, time, shape, message)
      SELECT id, $1, split_part(line, '|', 1)::float8, split_part(line, '|', 2), split_part(line, '|', 3)::bytea
      FROM stretch, string_to_table($3, ':') AS line)",
          drive.id, ShapeOf(drive.LineThrough({{0, 0}, {kDriveM, 0}})), fmt::to_string(fmt::join(rows, ":")));

  rows.clear();
  for (const v1::Defect& defect : condition.defects()) {
    v1::DefectRecord record;
    *record.mutable_latest() = defect;
    rows.push_back(ShapeOf(defect) + '|' + BytesOf(record));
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

template <typename Work>
double MillisecondsOf(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
}

// Of this process and of the one that serves its connection to PostgreSQL.
double CpuMilliseconds(std::int64_t backend_pid) {
  double backend_ns = 0;
  std::ifstream(fmt::format("/proc/{}/schedstat", backend_pid)) >> backend_ns;
  return backend_ns / 1e6 + 1e3 * std::clock() / CLOCKS_PER_SEC;
}

double Percentile(std::vector<double> values, int percent) {
  std::ranges::sort(values);
  return values[(values.size() - 1) * percent / 100];
}

class Town : test::Stores {
 public:
  explicit Town(int drives) : drives_(drives) {
    fmt::print(stderr, "Filling the database...\n");
    BuildTown(database, drives);
    // Otherwise the log of a pass would depend on when the last checkpoint was.
    database.Transact([](store::Transaction& sql) {
      sql.Run("COMMIT");
      sql.Run("ALTER SYSTEM SET full_page_writes = off");
      sql.Run("SELECT pg_reload_conf()");
    });
  }

  void TimeRequests() {
    std::vector<double> times_ms(kRequests);
    const double cpu_ms = CpuMsOf([&] {
      for (double& time_ms : times_ms) {
        time_ms = AheadMs(TownDrive(static_cast<int>(random_() % drives_)), Uniform(0, kDriveM - kAskedM));
      }
    });
    fmt::print(
        "{} sections, {} defects; {} requests for {} m: median {:.1f} ms, 99th percentile {:.1f} ms, CPU {:.1f} ms\n",
        Count("sections"), Count("defects"), kRequests, kAskedM, Percentile(times_ms, 50), Percentile(times_ms, 99),
        cpu_ms / kRequests);
    for (const int zoom : {0, 4, 6, 8, 9, 11, 13}) {
      fmt::print("vector tile at zoom {}: CPU {:.1f} ms\n", zoom, TileCpuMs(TownDrive(0), zoom));
    }
  }

  // A stretch beside the town, in either direction by turns. Each pass is assessed twice.
  void DriveDaily(int passes) {
    fmt::print(
        "Medians of seven; times are of CPU\npass  record ms  rows read  written  WAL kB  ahead ms  zoom 11 ms  zoom "
        "18 ms\n");
    std::array<std::vector<double>, 7> columns;
    for (int pass = 1; pass <= passes; ++pass) {
      const std::array<double, 4> cost = RecordPass(pass);
      for (std::size_t i = 0; i < cost.size(); ++i) columns.at(i).push_back(cost.at(i));
      if (pass != 10 && pass != 33 && pass != passes) continue;
      for (int i = 0; i < 7; ++i) {
        columns[4].push_back(CpuMsOf([&] { AheadMs(DailyPass(0), 100); }));
        columns[5].push_back(TileCpuMs(DailyPass(0), 11));
        columns[6].push_back(TileCpuMs(DailyPass(0), 18));
      }
      fmt::print("{:4}", pass - 3);
      for (const std::vector<double>& column : columns) {
        fmt::print("{:10.1f}", Percentile({column.end() - 7, column.end()}, 50));
      }
      fmt::print("\n");
    }
  }

 private:
  double Uniform(double least, double most) { return std::uniform_real_distribution(least, most)(random_); }

  double CpuMsOf(const std::function<void()>& work) const {
    const double before_ms = CpuMilliseconds(backend_pid_);
    work();
    return CpuMilliseconds(backend_pid_) - before_ms;
  }

  MadeDrive DailyPass(int day) {
    MadeDrive drive = {.id = fmt::format("day-{}", day),
                       .day = day,
                       .start = {500 * (day % 2) + Uniform(-1, 1), -700 + 3 * (day % 2) + Uniform(-0.3, 0.3)},
                       .heading_deg = 90.0 + 180 * (day % 2),
                       .sections = 50};
    for (int i = 0; i < 5; ++i) drive.potholes.push_back({37.0 + 100 * i});
    return drive;
  }

  // Milliseconds, rows read and written, and kilobytes of log.
  std::array<double, 4> RecordPass(int day) {
    const std::string id = DailyPass(day).id;
    database.Run("INSERT INTO drives (id, name, account_id) SELECT $1, '', min(id) FROM accounts", id);
    std::array<double, 4> cost{};
    for (int assessment = 0; assessment < 2; ++assessment) {
      v1::Condition condition = DailyPass(day).Assessed();
      condition.mutable_sections(0)->mutable_left()->clear_iri();
      database.Transact([&](store::Transaction& sql) {
        const auto logged_kb = [&] {
          return sql.Find("SELECT pg_current_wal_insert_lsn() - '0/0' AS at")->Real("at") / 1e3;
        };
        const double before_kb = logged_kb();
        const RowCounts before = RowCounts::In(sql);
        cost[0] += CpuMsOf([&] { Record(sql, id, {0}, condition); });
        const RowCounts after = RowCounts::In(sql);
        cost[1] += after.read - before.read;
        cost[2] += after.written - before.written;
        cost[3] += logged_kb() - before_kb;
      });
    }
    return cost;
  }

  std::string Get(const std::string& target) const {
    const http::Response response = http::Get(fmt::format("127.0.0.1:{}", server_.port()), target,
                                              std::chrono::minutes(1), {{"authorization", "Bearer " + token_}})
                                        .value();
    if (response.status != 200) throw std::runtime_error("no answer to " + target);
    return response.body;
  }

  // The answer must hold the whole distance and its potholes.
  double AheadMs(const MadeDrive& drive, double along_m) const {
    const v1::Spot spot = drive.SpotAt(along_m, 0.5);
    const std::string target = fmt::format("/v1/ahead?lat={}&lon={}&heading={}&distance={}", spot.lat(), spot.lon(),
                                           spot.heading_deg(), kAskedM);
    std::string body;
    const double time_ms = MillisecondsOf([&] { body = Get(target); });
    const auto answer = nlohmann::json::parse(body);
    if (answer.at("length_m") != kAskedM || answer.at("defects").size() < 2) {
      throw std::runtime_error("a wrong answer to " + target);
    }
    return time_ms;
  }

  // The least of three, for the tile 25 m along the drive.
  double TileCpuMs(const MadeDrive& drive, int zoom) const {
    const MapPoint point = WebMercator().forward({drive.SpotAt(25).lat(), drive.SpotAt(25).lon()});
    const auto index = [&](double m) { return static_cast<int>((m / kWebMercatorHalfWorldM + 1) / 2 * (1 << zoom)); };
    const auto ask = [&] { Get(fmt::format("/v1/tiles/roads/{}/{}/{}.mvt", zoom, index(point.x), index(-point.y))); };
    return std::min({CpuMsOf(ask), CpuMsOf(ask), CpuMsOf(ask)});
  }

  int drives_;
  // One thing is done at a time, so the pool never opens a second connection.
  std::int64_t backend_pid_ = database.Run("SELECT pg_backend_pid() AS pid")[0].Integer("pid");
  std::mt19937 random_{2};
  std::string token_ = AddLogin(store::Role::kVehicle, "bus").token;
  tiles::Interface api_ = tiles::MakeInterface(database, *blobs, {.cache_mb = 0});
  http::Server server_{"127.0.0.1:0", 2, api_.handler, api_.shortcut};
};

}  // namespace
}  // namespace roadweave::condition

int main(int argc, char** argv) try {
  using roadweave::condition::kSectionsPerDrive;
  roadweave::condition::Town town(std::max((argc > 1 ? std::stoi(argv[1]) : 1'000'000) / kSectionsPerDrive, 1));
  town.TimeRequests();
  town.DriveDaily(argc > 2 ? std::stoi(argv[2]) : 368);
} catch (const std::exception& error) {
  fmt::print(stderr, "bench-ahead: {}\n", error.what());
  return 1;
}
