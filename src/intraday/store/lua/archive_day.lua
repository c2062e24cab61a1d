#!lua flags=allow-oom
-- Removes a day's ids, grants and index, and notes in the head up to which seq they went.
--
-- KEYS     head, index, ids, grants
-- ARGV     1 the day's field in the head, 2 the seq of the day's last commit
--
-- Returns nil, and changes nothing, unless that commit is archived and still the day's last.

local last = redis.call('XREVRANGE', KEYS[2], '+', '-', 'COUNT', 1)[1]
if not last or last[1] ~= ARGV[2] .. '-0' then return nil end
if tonumber(redis.call('HGET', KEYS[1], 'archived') or 0) < tonumber(ARGV[2]) then return nil end

redis.call('HSET', KEYS[1], ARGV[1], ARGV[2])
redis.call('UNLINK', unpack(KEYS, 2))
return 1
