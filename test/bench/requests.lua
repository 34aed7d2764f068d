-- For wrk: posts the bodies of a file in turn, each with a later timestamp in the place of its "@".
local heads, tails, sent, time, step, path = {}, {}, 0

function init(args)
  for line in io.lines(args[1]) do
    heads[#heads + 1], tails[#tails + 1] = line:match('^(.-)"@"(.*)$')
  end
  time, step, path = tonumber(args[2]), tonumber(args[3]), args[4]
end

function request()
  local index = sent % #heads + 1
  sent = sent + 1
  local body = heads[index] .. string.format('%.0f', time + sent * step) .. tails[index]
  return 'POST ' .. path .. ' HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: '
    .. #body .. '\r\n\r\n' .. body
end
