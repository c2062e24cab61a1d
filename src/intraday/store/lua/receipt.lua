-- Stores a receipt, unless there is one or its sender has used up its allowance of them.
--
-- KEYS     receipt, the day's used allowances
-- ARGV     1 the receipt, 2 its lifetime in seconds, 3 the field that counts the allowance, 4 the allowance or 0
--
-- Returns the earlier receipt, if there is one.

local earlier, most = redis.call('GET', KEYS[1]), tonumber(ARGV[4])
if earlier or (most > 0 and tonumber(redis.call('HGET', KEYS[2], ARGV[3]) or 0) >= most) then return earlier end
redis.call('SET', KEYS[1], ARGV[1], 'EX', ARGV[2])
if most > 0 then
  redis.call('HINCRBY', KEYS[2], ARGV[3], 1)
  redis.call('EXPIRE', KEYS[2], ARGV[2])
end
