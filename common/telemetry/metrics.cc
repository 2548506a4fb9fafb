#include "common/telemetry/metrics.h"

#include <fmt/core.h>
#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>
#include <sys/resource.h>

namespace roadweave::metrics {
namespace {

constexpr Gauge kPeakMemory = {"process_peak_resident_memory_bytes", "The most memory that the process has held."};

prometheus::Registry& Registry() {
  static prometheus::Registry registry;
  return registry;
}

double Seconds(const timeval& time) { return time.tv_sec + time.tv_usec * 1e-6; }

}  // namespace

void Counter::Add(const Labels& labels, double amount) const {
  prometheus::BuildCounter().Name(name).Help(help).Register(Registry()).Add(labels).Increment(amount);
}

void Gauge::Set(const Labels& labels, double value) const {
  prometheus::BuildGauge().Name(name).Help(help).Register(Registry()).Add(labels).Set(value);
}

double Timer::Observe(const Labels& labels, std::chrono::steady_clock::time_point start) const {
  static const prometheus::Histogram::BucketBoundaries kBuckets = {0.001, 0.005, 0.025, 0.1, 0.5, 2, 10, 60, 300};
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  prometheus::BuildHistogram().Name(name).Help(help).Register(Registry()).Add(labels, kBuckets).Observe(seconds);
  return seconds;
}

std::string Exposition() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  kPeakMemory.Set({}, usage.ru_maxrss * 1024.0);
  return prometheus::TextSerializer().Serialize(Registry().Collect()) +
         fmt::format(
             "# HELP process_cpu_seconds_total User and system CPU time.\n"
             "# TYPE process_cpu_seconds_total counter\nprocess_cpu_seconds_total {:.3f}\n",
             Seconds(usage.ru_utime) + Seconds(usage.ru_stime));
}

}  // namespace roadweave::metrics
