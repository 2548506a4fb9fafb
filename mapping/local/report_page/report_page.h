#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "proto/segment.pb.h"

namespace roadweave::local {

// report.html: one page, with nothing loaded from elsewhere, of the other results in a folder and of the drive's fixes.
std::string FormatReportPage(const std::filesystem::path& results, std::span<const v1::Fix> fixes);

}  // namespace roadweave::local
