#include "edge-agent/system/serial_port.h"

#include <algorithm>
#include <array>
#include <cerrno>

#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

namespace roadweave::agent {
namespace {

speed_t SpeedCode(int baud) {
  using Rate = std::pair<int, speed_t>;
  constexpr std::array kRates{Rate{4800, B4800},     Rate{9600, B9600},     Rate{19200, B19200},
                              Rate{38400, B38400},   Rate{57600, B57600},   Rate{115200, B115200},
                              Rate{230400, B230400}, Rate{460800, B460800}, Rate{500000, B500000}};
  const auto* rate = std::ranges::find(kRates, baud, &Rate::first);
  return rate == kRates.end() ? B0 : rate->second;
}

}  // namespace

bool IsStandardBaud(int baud) { return SpeedCode(baud) != B0; }

SerialPort::SerialPort(const std::filesystem::path& device, int baud) : port_(device, O_RDWR | O_NOCTTY | O_NONBLOCK) {
  SetBaud(baud);
}

void SerialPort::SetBaud(int baud) const {
  termios settings{};
  if (tcgetattr(port_.fd(), &settings) != 0) ThrowErrno(port_.name() + " is not a serial port");
  cfmakeraw(&settings);
  settings.c_cflag = (settings.c_cflag | CLOCAL | CREAD) & ~(CRTSCTS | CSTOPB);
  cfsetspeed(&settings, SpeedCode(baud));
  if (tcsetattr(port_.fd(), TCSANOW, &settings) != 0) ThrowErrno("cannot set the speed of " + port_.name());
  DiscardInput();
}

void SerialPort::DiscardInput() const { tcflush(port_.fd(), TCIFLUSH); }

std::string SerialPort::Read(double timeout_s) const {
  if (!port_.WaitForInput(timeout_s)) return {};
  std::array<char, 1024> buffer{};
  const ssize_t count = read(port_.fd(), buffer.data(), buffer.size());
  if (count > 0) return {buffer.data(), static_cast<std::size_t>(count)};
  if (count == 0) errno = ENODEV;
  if (errno == EAGAIN || errno == EINTR) return {};
  ThrowErrno("cannot read " + port_.name());
}

}  // namespace roadweave::agent
