-- For wrk. Asks at random for the paths in a file, or for tiles of zoom 25 in a square of some side.
local requests, side = {}, nil

function init(arguments)
  math.randomseed(os.time())
  side = tonumber(arguments[1])
  if side then return end
  for path in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end

function request()
  if not side then return requests[math.random(#requests)] end
  return wrk.format("GET", string.format("/v1/tiles/ortho/25/%d/%d.png", math.random(side) - 1, math.random(side) - 1))
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format("%f %f %f %d\n", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000,
                         summary.bytes / summary.requests / 1000,
                         errors.connect + errors.read + errors.write + errors.status + errors.timeout))
end
