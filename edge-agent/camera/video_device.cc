#include <cerrno>
#include <vector>

#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "edge-agent/camera/v4l2.h"
#include "edge-agent/system/descriptor.h"

namespace roadweave::agent {
namespace {

class KernelVideoDevice : public VideoDevice {
 public:
  explicit KernelVideoDevice(const std::string& path) : device_(path, O_RDWR | O_NONBLOCK) {}

  int Ioctl(unsigned long request, void* argument) override {
    return TEMP_FAILURE_RETRY(ioctl(device_.fd(), request, argument)) < 0 ? errno : 0;
  }

  const std::uint8_t* Map(std::size_t offset, std::size_t size) override {
    void* memory = mmap(nullptr, size, PROT_READ, MAP_SHARED, device_.fd(), static_cast<off_t>(offset));
    if (memory == MAP_FAILED) ThrowErrno("cannot map a buffer of " + device_.name());
    mappings_.emplace_back(memory, [size](void* mapped) { munmap(mapped, size); });
    return static_cast<const std::uint8_t*>(memory);
  }

  bool WaitForFrame(double timeout_s) override { return device_.WaitForInput(timeout_s); }

 private:
  Descriptor device_;
  std::vector<std::shared_ptr<void>> mappings_;
};

}  // namespace

std::unique_ptr<VideoDevice> OpenVideoDevice(const std::string& path) {
  return std::make_unique<KernelVideoDevice>(path);
}

}  // namespace roadweave::agent
