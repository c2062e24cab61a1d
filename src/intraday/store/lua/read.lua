#!lua flags=no-writes
-- Reads hashes together with the journal's position. MULTI would do, but a full Redis 7.0 refuses it,
-- and that is when a backup is wanted most.
--
-- KEYS     head, then the hashes
-- ARGV[1]  HGETALL or HLEN

local replies = {redis.call('HMGET', KEYS[1], 'seq', 'tag')}
for n = 2, #KEYS do
  replies[n] = redis.call(ARGV[1], KEYS[n])
end
return replies
