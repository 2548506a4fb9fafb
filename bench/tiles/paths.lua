-- For wrk. Asks at random for the paths in a file.
local requests = {}

function init(arguments)
  math.randomseed(os.time())
  for path in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end

function request()
  return requests[math.random(#requests)]
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format("%f %f %f %d\n", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000,
                         summary.bytes / summary.requests / 1000,
                         errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
