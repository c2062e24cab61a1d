#!lua flags=allow-oom
-- Takes or renews the claim on a journal, unless one of a higher rank holds it. With 0 milliseconds, gives it up.
--
-- KEYS     claim
-- ARGV     1 the claim's name, whose first character is its rank, 2 milliseconds

local holder = redis.call('GET', KEYS[1])
if ARGV[2] == '0' then
  if holder == ARGV[1] then redis.call('DEL', KEYS[1]) end
elseif not holder or string.byte(holder) <= string.byte(ARGV[1]) then
  redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
end
