-- For wrk: sends the requests of a file in turn, and checks each reply.
-- Arguments: the file, with a NUL after each request; the least length of a reply.
local requests, turn, least = {}, 0, 0
local threads = {}
sent, wrong = 0, 0

function setup(thread)
  table.insert(threads, thread)
end

function init(arguments)
  for one in io.open(arguments[1], "rb"):read("*a"):gmatch("(%Z+)%z") do table.insert(requests, one) end
  least = tonumber(arguments[2])
  sent = -1 -- wrk asks for one request that it only inspects
end

function request()
  sent, turn = sent + 1, turn % #requests + 1
  return requests[turn]
end

function response(status, _, body)
  if status ~= 200 or #body < least or not body:find("end-of-text", -200, true) then wrong = wrong + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format('{"calls": %d, "sent": %d, "wrong": %d, "micros": %d, "p50": %d, "p99": %d}', summary.requests, threads[1]:get("sent"),
    threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout, summary.duration, latency:percentile(50), latency:percentile(99)))
end
